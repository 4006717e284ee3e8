#include "covey/client/connection.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <grpcpp/create_channel.h>

#include "covey/client/credentials.h"
#include "covey/core/base/require.h"
#include "covey/proto/addresses.h"

namespace covey {
namespace {

using namespace std::chrono_literals;

std::vector<std::string> addresses_in(const std::string& list) {
  std::vector<std::string> addresses = split_addresses(list);
  if (std::ranges::any_of(addresses, &std::string::empty)) {
    throw InvalidInput("the server's address", in_quotes(list),
                       "must be HOST:PORT, or several of those with commas between them");
  }
  return addresses;
}

grpc::ChannelArguments channel_arguments(bool has_alternative) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // An update is as large as its tracker.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // gRPC dials with a jittered back-off of its own, which would grow from 1 s to two minutes.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 2000);
  // The server takes a ping every second at most.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, has_alternative ? 2000 : 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, has_alternative ? 4000 : 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return arguments;
}

}  // namespace

Connection::Connection(const std::string& addresses, ClientOptions options)
    : addresses_(addresses_in(addresses)),
      options_(std::move(options)),
      credentials_(make_credentials(addresses_, options_)) {}

std::unique_ptr<Stub> Connection::prepare(grpc::ClientContext& context) const {
  if (!options_.token.empty()) {
    context.AddMetadata("authorization", "Bearer " + options_.token);
  }
  return v1::TrackerService::NewStub(line().channel);
}

// Each address gets longer with each round in which none answers, so slow links get through too.
bool Connection::await_link(std::chrono::milliseconds time) {
  const auto deadline = std::chrono::system_clock::now() + time;
  do {
    const Line tried = newest();
    const auto& [channel, turn, dialled] = tried;
    const grpc_connectivity_state state = channel->GetState(/*try_to_connect=*/true);
    if (state == GRPC_CHANNEL_READY) {
      const std::lock_guard lock(mutex_);
      line_ = turn > line_.turn ? tried : line_;
      return true;
    }
    const std::size_t rounds = (turn - std::min(line().turn, turn)) / addresses_.size();
    const auto patience = (state == GRPC_CHANNEL_TRANSIENT_FAILURE ? 40ms : 700ms) *
                          (1U << std::min<std::size_t>(rounds, 4));
    channel->WaitForStateChange(state, std::min(deadline, std::chrono::system_clock::now() + 40ms));
    if (std::chrono::steady_clock::now() - dialled > patience &&
        channel->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_READY) {
      move_on(turn);
    }
  } while (std::chrono::system_clock::now() < deadline);
  return false;
}

void Connection::redial(std::size_t turn) {
  Line fresh = dial(turn + 1);
  if (const std::lock_guard lock(mutex_); newest_.turn == turn) {
    std::swap(newest_, fresh);
    line_ = addresses_.size() == 1 ? newest_ : line_;
  }
}

void Connection::move_on(std::size_t turn) {
  if (addresses_.size() > 1) {
    redial(turn);
  }
}

Connection::Line Connection::dial(std::size_t turn) const {
  return {grpc::CreateCustomChannel(addresses_[turn % addresses_.size()], credentials_,
                                    channel_arguments(addresses_.size() > 1)),
          turn};
}

ServerError Connection::error(const grpc::Status& status) const {
  if (is_outage(status)) {
    return {grpc::UNAVAILABLE,
            fmt::format("lost the server at {}: {}", address(), status.error_message())};
  }
  return {status.error_code(), status.error_message()};
}

Connection::Line Connection::line() const {
  const std::lock_guard lock(mutex_);
  return line_;
}

Connection::Line Connection::newest() const {
  const std::lock_guard lock(mutex_);
  return newest_;
}

bool is_outage(const grpc::Status& status) {
  // gRPC's name for a break depends on where in a call it falls. INTERNAL is also a failed tracker.
  const grpc::StatusCode code = status.error_code();
  return code == grpc::UNAVAILABLE || code == grpc::CANCELLED || code == grpc::UNKNOWN ||
         (code == grpc::INTERNAL && status.error_message().starts_with("Received RST_STREAM"));
}

}  // namespace covey
