#pragma once

#include <cstdint>
#include <exception>
#include <functional>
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
    kUnavailable,
    kWrongState,
    kOtherRevision,
    kDataLoss,
    kTrackerFailed,
  };

  Refusal(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

/// Called once and on any thread, with null or with the InvalidInput or Refusal that ended a
/// request.
using Completion = std::function<void(std::exception_ptr)>;

inline Refusal shutting_down() {
  return {Refusal::Kind::kUnavailable, "the server is shutting down"};
}

inline Refusal cannot_store(const std::string& error) {
  return {Refusal::Kind::kUnavailable, "the server cannot store anything now: " + error};
}

}  // namespace covey::server
