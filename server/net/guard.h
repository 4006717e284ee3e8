#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>

#include "covey/server/net/security.h"

namespace covey::server {

/// Applies a Security on every port, and counts and logs whom it turns away. Any thread may use it.
class Guard {
 public:
  /// Throws InvalidInput if a file is wrong.
  explicit Guard(SecurityOptions options)
      : options_(std::move(options)), security_(std::make_shared<Security>(options_)) {}

  /// Reads the files again. Throws InvalidInput, and changes nothing, if one is wrong.
  void reload();

  /// Whoever keeps a Caller must identify it again when this has changed.
  [[nodiscard]] std::uint64_t reloads() const { return reloads_; }

  [[nodiscard]] std::shared_ptr<const Security> security() const;

  // These two throw AccessDenied, as do their namesakes in Access and Caller.
  Caller identify(const Credentials& credentials);
  void require(const Caller& caller, Right right, std::string_view tracker);

  /// For a refusal that was decided elsewhere.
  void note(const AccessDenied& denied);

  [[nodiscard]] std::uint64_t unauthenticated() const { return unauthenticated_; }
  [[nodiscard]] std::uint64_t permission_denied() const { return permission_denied_; }

 private:
  const SecurityOptions options_;
  std::atomic<std::uint64_t> reloads_ = 0;
  std::atomic<std::uint64_t> unauthenticated_ = 0;
  std::atomic<std::uint64_t> permission_denied_ = 0;

  mutable std::mutex mutex_;  // Guards what follows.
  std::shared_ptr<const Security> security_;
};

}  // namespace covey::server
