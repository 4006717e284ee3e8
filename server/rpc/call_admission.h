#pragma once

#include <atomic>
#include <string_view>

#include <grpcpp/server_context.h>

#include "covey/core/base/require.h"
#include "covey/server/http/metrics.h"
#include "covey/server/net/guard.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// Lets calls in, and counts those that it does not. Any thread may use it.
class CallAdmission {
 public:
  /// Refers to `guard`.
  CallAdmission(Guard& guard, std::size_t most_streams)
      : guard_(guard), most_streams_(most_streams) {}

  // These three throw AccessDenied.
  const Caller& identify(const grpc::CallbackServerContext& context);
  void require(const Caller& caller, Right right, std::string_view tracker) {
    guard_.require(caller, right, tracker);
  }
  void require(const grpc::CallbackServerContext& context, Right right, std::string_view tracker) {
    require(identify(context), right, tracker);
  }

  /// Throws Refusal if the server has all the streams that it takes.
  Ticket admit_stream();

  /// All but the connections.
  [[nodiscard]] ServerCounts counts() const;

 private:
  Guard& guard_;
  const std::size_t most_streams_;
  const Ticket streams_ = std::make_shared<char>();
  std::atomic<std::uint64_t> refused_streams_ = 0;
};

}  // namespace covey::server
