#pragma once

// Internal to the client library. One thread at a time may use each of these.

#include <chrono>
#include <optional>
#include <stop_token>
#include <string>

#include "covey/client/back_off.h"
#include "covey/client/connection.h"

namespace covey {

/// Reports when an outage starts and ends, and gives up on one that lasts too long.
class OutageTimer {
 public:
  OutageTimer(const ClientOptions& options, std::chrono::milliseconds patience)
      : options_(options), patience_(patience) {}

  [[nodiscard]] bool running() const { return start_.has_value(); }
  /// Of the patience, while running.
  [[nodiscard]] std::chrono::duration<double> left() const { return patience_ - elapsed(); }

  /// Starts an outage or goes on with it. Throws `cause` once patience has run out.
  void suffer(const ServerError& cause);
  /// Ends the outage, if there is one.
  void recover(const std::string& news);

 private:
  [[nodiscard]] std::chrono::duration<double> elapsed() const;

  const ClientOptions& options_;
  std::chrono::duration<double> patience_;
  std::optional<std::chrono::steady_clock::time_point> start_;
};

/// Paces the attempts of one call or stream.
class Reconnector {
 public:
  Reconnector(Connection& connection, std::chrono::milliseconds patience)
      : connection_(connection), outage_(connection.options(), patience) {}

  /// Returns when the attempt that ended with `status` should be made again, or on `stop`.
  /// Throws ServerError if `status` is final or patience has run out.
  void await_retry(const grpc::Status& status, const std::stop_token& stop = {});

  /// For an attempt whose link has died unnoticed.
  void redial() { connection_.redial(turn_); }

  void succeeded();

 private:
  Connection& connection_;
  /// The connection's, when the attempt began.
  std::size_t turn_ = connection_.turn();
  OutageTimer outage_;
  BackOff back_off_{std::chrono::milliseconds(50), std::chrono::seconds(1)};
};

}  // namespace covey
