#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace covey::server {

/// A request that is well formed but cannot be served.
class Refusal : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    kNotFound,
    kAlreadyExists,
    kOtherInstance,
    kNotRetained,
    kAtLimit,
    kShuttingDown,
    kTrackerFailed,
  };

  Refusal(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace covey::server
