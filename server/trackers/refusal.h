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
  /// The values travel between the nodes of a cluster, so new ones go last.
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

/// The same for a request with an answer, which counts only without an error.
template <class Answer>
using Reply = std::function<void(const std::exception_ptr& error, Answer answer)>;

inline Refusal shutting_down() {
  return {Refusal::Kind::kUnavailable, "the server is shutting down"};
}

inline Refusal dismissed() {
  return {Refusal::Kind::kUnavailable, "the tracker's node cannot reach a quorum of its brokers"};
}

inline Refusal is_moving(const std::string& name) {
  return {Refusal::Kind::kUnavailable, "tracker '" + name + "' is moving to another node"};
}

inline Refusal was_deleted(const std::string& name) {
  return {Refusal::Kind::kNotFound, "tracker '" + name + "' was deleted"};
}

inline Refusal cannot_read(const std::string& error) {
  return {Refusal::Kind::kUnavailable, "the server cannot read its storage now: " + error};
}

inline Refusal cannot_store(const std::string& error) {
  return {Refusal::Kind::kUnavailable, "the server cannot store anything now: " + error};
}

}  // namespace covey::server
