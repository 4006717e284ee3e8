#pragma once

#include <atomic>
#include <cstdint>
#include <string_view>

#include "covey/server/net/access.h"

namespace covey::server {

/// Applies an Access on every port, and counts and logs whom it turns away. Any thread may use it.
class Guard {
 public:
  /// Refers to `access`.
  explicit Guard(const Access& access) : access_(access) {}

  // These two throw AccessDenied, as do their namesakes in Access and Caller.
  const Caller& identify(std::string_view authorization, std::string_view certificate_name);
  void require(const Caller& caller, Right right, std::string_view tracker);

  /// For a refusal that was decided elsewhere.
  void note(const AccessDenied& denied);

  [[nodiscard]] std::uint64_t unauthenticated() const { return unauthenticated_; }
  [[nodiscard]] std::uint64_t permission_denied() const { return permission_denied_; }

 private:
  const Access& access_;
  std::atomic<std::uint64_t> unauthenticated_ = 0;
  std::atomic<std::uint64_t> permission_denied_ = 0;
};

}  // namespace covey::server
