#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include <grpcpp/server_context.h>

#include "covey/server/http/metrics.h"
#include "covey/server/net/guard.h"
#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

class CallAdmission;

/// What lets one call go on: who makes it, and the right that it uses. One thread at a time may use
/// it.
class Permit {
 public:
  [[nodiscard]] const Caller& caller() const { return caller_; }

  // These two throw AccessDenied.

  void require(Right right, const std::string& tracker);

  /// Checks the caller and that right again, if the access file has been reloaded since.
  void renew();

  /// Wakes `listener` after each reload.
  void listen(std::weak_ptr<Listener> listener);

  /// It no longer counts as a stream.
  void end() { ticket_.reset(); }

 private:
  friend class CallAdmission;

  explicit Permit(CallAdmission& admission);

  CallAdmission* admission_;
  std::uint64_t reloads_;
  /// None for a call that anyone may make.
  std::optional<Credentials> credentials_;
  Caller caller_;
  std::optional<std::pair<Right, std::string>> use_;
  Ticket ticket_;
};

/// Lets calls in, and counts those that it does not. Any thread may use it.
class CallAdmission {
 public:
  /// Refers to `guard`.
  CallAdmission(Guard& guard, std::size_t most_streams)
      : guard_(guard), most_streams_(most_streams) {}

  /// Throws AccessDenied.
  Permit admit_call(const grpc::ServerContextBase& context);

  /// Also throws Refusal if the server has all the streams that it takes.
  Permit admit_stream(const grpc::ServerContextBase& context);

  /// For health and reflection, which need no token. Strangers must not use up the streams above,
  /// so these have a bound of their own.
  Permit admit_public_stream();

  /// Has every stream check its permit.
  void review_streams() { open_streams_.wake_all(); }

  /// All but the connections and the certificates.
  [[nodiscard]] ServerCounts counts() const;

 private:
  friend class Permit;

  Ticket one_of(const Ticket& streams, std::size_t most);

  Guard& guard_;
  const std::size_t most_streams_;
  const Ticket streams_ = std::make_shared<char>();
  const Ticket public_streams_ = std::make_shared<char>();
  Listeners open_streams_;
  std::atomic<std::uint64_t> refused_streams_ = 0;
};

}  // namespace covey::server
