#pragma once

// Internal to the client library.

#include <chrono>
#include <memory>
#include <mutex>
#include <string>

#include <grpcpp/channel.h>
#include <grpcpp/security/credentials.h>

#include "covey/client/client.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey {

using Stub = v1::TrackerService::Stub;

/// The way to one server. Any thread may use it.
class Connection {
 public:
  Connection(std::string address, ClientOptions options);

  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] const ClientOptions& options() const { return options_; }

  /// Gives `context` the token, and returns the stub on which to make its call.
  [[nodiscard]] std::unique_ptr<Stub> prepare(grpc::ClientContext& context) const;

  /// Whether there is a link to the server within `time`.
  [[nodiscard]] bool await_link(std::chrono::milliseconds time) const;

  /// Gives later calls a new link, for when gRPC has yet to notice that the present one is dead.
  void redial();

  /// What a status other than OK stands for.
  [[nodiscard]] ServerError error(const grpc::Status& status) const;

 private:
  [[nodiscard]] std::shared_ptr<grpc::Channel> channel() const;

  const std::string address_;
  const ClientOptions options_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::shared_ptr<grpc::Channel> channel_;
};

/// Whether `status` comes of a broken link or an absent server, and is no answer to the call.
bool is_outage(const grpc::Status& status);

}  // namespace covey
