#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "covey/client/client.h"
#include "covey/core/scan.h"

namespace covey {

struct GatewayOptions {
  /// Names this gateway to the server. Each Gateway object is a new run of it.
  std::string gateway_id = "gateway";
  /// If given, only this instance of the tracker is fed.
  std::string instance_id;
  /// Called with each scan's final answer, accepted or rejected, in order and on the gateway's own
  /// thread. It must neither throw nor call the gateway. Omitted, rejections go to standard error.
  std::function<void(const v1::Ack&)> on_ack;
};

/// Feeds one instance of a tracker, so that each scan counts once. It keeps many under way,
/// puts small ones that come quickly into one message, reconnects, and sends again what has no
/// final answer. Any thread may use it.
///
/// It fails for good on a refusal, on an outage that outlasts the client's patience, and with
/// DATA_LOSS if the server comes back without a scan that it had acknowledged.
class Gateway {
 public:
  /// Throws ServerError if the tracker cannot be fed.
  Gateway(const Client& client, const std::string& tracker, GatewayOptions options = {});
  Gateway(Gateway&& other) noexcept;
  Gateway& operator=(Gateway&& other) noexcept;
  /// Waits up to five seconds for open answers. Call flush() to be sure of them.
  ~Gateway();

  /// Queues `scan` and returns its number, which counts from 1. Waits while 4,096 scans or 64 MiB
  /// are unanswered. Throws ServerError once the gateway has failed.
  std::uint64_t send(const Scan& scan);

  /// Returns once every scan is accepted or rejected. Throws ServerError if it fails first.
  void flush();

 private:
  class Stream;
  std::unique_ptr<Stream> stream_;
};

}  // namespace covey
