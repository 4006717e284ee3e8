#pragma once

// Internal to the client library.

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>

#include "covey/client/connection.h"

namespace covey {

/// One Subscribe stream, whose reads can time out. One thread may use it, and `stop` cancels it.
class SubscribeAttempt {
 public:
  SubscribeAttempt(const Connection& connection, const v1::SubscribeRequest& request,
                   const std::stop_token& stop);
  SubscribeAttempt(const SubscribeAttempt&) = delete;
  SubscribeAttempt& operator=(const SubscribeAttempt&) = delete;
  ~SubscribeAttempt();

  /// Returns whether there is another response. It ends the stream after `heartbeats` are missed.
  /// Only the time in this call counts, so a slow reader is not taken for a dead link.
  bool read(v1::SubscribeResponse& response, int heartbeats);

  /// Once read() has returned false.
  [[nodiscard]] const grpc::Status& status() const { return status_; }
  [[nodiscard]] bool fell_silent() const { return fell_silent_; }

 private:
  bool complete(int heartbeats);
  void finish();

  std::chrono::milliseconds heartbeat_;
  grpc::CompletionQueue completions_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientAsyncReader<v1::SubscribeResponse>> stream_;
  std::stop_callback<std::function<void()>> on_stop_;
  grpc::Status status_;
  bool started_ = false;
  bool finished_ = false;
  bool fell_silent_ = false;
};

}  // namespace covey
