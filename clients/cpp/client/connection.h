#pragma once

// Internal to the client library.

#include <chrono>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <grpcpp/channel.h>
#include <grpcpp/security/credentials.h>

#include "covey/client/client.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey {

using Stub = v1::TrackerService::Stub;

/// The way to one server, or to one after another of a cluster's nodes. Any thread may use it.
class Connection {
 public:
  /// `addresses` has commas between them. Throws InvalidInput.
  Connection(const std::string& addresses, ClientOptions options);

  /// The one that calls go to now.
  [[nodiscard]] std::string address() const { return addresses_[turn() % addresses_.size()]; }
  [[nodiscard]] const ClientOptions& options() const { return options_; }

  /// Gives `context` the token, and returns the stub on which to make its call.
  [[nodiscard]] std::unique_ptr<Stub> prepare(grpc::ClientContext& context) const;

  /// Whether there is a link within `time`. It moves on from addresses that do not answer.
  [[nodiscard]] bool await_link(std::chrono::milliseconds time);

  /// Which dial the present link came of.
  [[nodiscard]] std::size_t turn() const { return line().turn; }

  /// Gives later calls a new link to the next address, for when gRPC has yet to notice that the
  /// present one is dead. It does nothing if another caller has done so since `turn`.
  void redial(std::size_t turn);
  /// The same, if there is another address.
  void move_on(std::size_t turn);

  /// What a status other than OK stands for.
  [[nodiscard]] ServerError error(const grpc::Status& status) const;

 private:
  struct Line {
    std::shared_ptr<grpc::Channel> channel;
    std::size_t turn = 0;
    std::chrono::steady_clock::time_point dialled = std::chrono::steady_clock::now();
  };

  [[nodiscard]] Line line() const;
  [[nodiscard]] Line newest() const;
  [[nodiscard]] Line dial(std::size_t turn) const;

  const std::vector<std::string> addresses_;
  const ClientOptions options_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;

  mutable std::mutex mutex_;  // Guards what follows.
  Line newest_ = dial(0);
  /// The one for calls. With several addresses that is the last to have had a link, since a call to
  /// a node that hangs would wait long.
  Line line_ = newest_;
};

/// Whether `status` comes of a broken link or an absent server, and is no answer to the call.
bool is_outage(const grpc::Status& status);

}  // namespace covey
