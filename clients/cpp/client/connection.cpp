#include "covey/client/connection.h"

#include <utility>

#include <fmt/format.h>
#include <grpcpp/create_channel.h>

#include "covey/client/credentials.h"

namespace covey {
namespace {

grpc::ChannelArguments channel_arguments() {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // An update is as large as its tracker.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // gRPC dials with a jittered back-off of its own, which would grow from 1 s to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 2000);
  // The server takes a ping every ten seconds at most.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return arguments;
}

}  // namespace

Connection::Connection(std::string address, ClientOptions options)
    : address_(std::move(address)),
      options_(std::move(options)),
      credentials_(make_credentials(address_, options_)) {
  redial();
}

std::unique_ptr<Stub> Connection::prepare(grpc::ClientContext& context) const {
  if (!options_.token.empty()) {
    context.AddMetadata("authorization", "Bearer " + options_.token);
  }
  return v1::TrackerService::NewStub(channel());
}

bool Connection::await_link(std::chrono::milliseconds time) const {
  return channel()->WaitForConnected(std::chrono::system_clock::now() + time);
}

void Connection::redial() {
  auto fresh = grpc::CreateCustomChannel(address_, credentials_, channel_arguments());
  const std::lock_guard lock(mutex_);
  channel_.swap(fresh);
}

ServerError Connection::error(const grpc::Status& status) const {
  if (is_outage(status)) {
    return {grpc::UNAVAILABLE,
            fmt::format("lost the server at {}: {}", address_, status.error_message())};
  }
  return {status.error_code(), status.error_message()};
}

std::shared_ptr<grpc::Channel> Connection::channel() const {
  const std::lock_guard lock(mutex_);
  return channel_;
}

bool is_outage(const grpc::Status& status) {
  // gRPC's name for a break depends on where in a call it falls. INTERNAL is also a failed tracker.
  const grpc::StatusCode code = status.error_code();
  return code == grpc::UNAVAILABLE || code == grpc::CANCELLED || code == grpc::UNKNOWN ||
         (code == grpc::INTERNAL && status.error_message().starts_with("Received RST_STREAM"));
}

}  // namespace covey
