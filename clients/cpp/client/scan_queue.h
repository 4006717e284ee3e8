#pragma once

// Internal to the client library.

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>

#include "covey/client/back_off.h"
#include "covey/client/client.h"
#include "covey/core/intake/scan_checker.h"

namespace covey {

/// A gateway's scans that have no final answer yet. Any thread may add to it and wait on it. One
/// thread writes its scans to a stream, and another takes the answers.
class ScanQueue {
 public:
  explicit ScanQueue(std::function<void(const v1::Ack&)> on_ack) : on_ack_(std::move(on_ack)) {}

  /// As Gateway::send() and Gateway::flush().
  std::uint64_t add(const Scan& scan);
  void flush();
  void flush_for(std::chrono::seconds time);

  /// Waits for the next scan to write, with any small ones that follow it. Null on `stop`.
  std::shared_ptr<const v1::IngestRequest> next(const std::stop_token& stop);
  /// Throws ServerError unless `ack` answers the scan whose turn it is.
  void answer(v1::Ack ack);
  /// Starts again from the oldest scan, for a new stream that takes so many in a batch, or 0.
  void rewind(std::size_t most_per_batch);
  void fail(const ServerError& error);

 private:
  struct Queued {
    std::shared_ptr<const v1::IngestRequest> request;
    std::size_t bytes = 0;
    std::optional<ScanRefusal> refusal;
  };

  [[nodiscard]] bool has_room() const;
  std::shared_ptr<const v1::IngestRequest> take_unwritten();

  const std::function<void(const v1::Ack&)> on_ack_;
  /// It belongs to the thread that writes.
  std::chrono::steady_clock::time_point lingers_until_;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable_any changed_;
  std::deque<Queued> queue_;
  std::size_t written_ = 0;  ///< How many of them are on the wire,
  std::size_t retries_ = 0;  ///< and how many of those must go again.
  std::size_t bytes_ = 0;
  std::uint64_t numbered_ = 0;
  std::size_t most_per_batch_ = 0;
  /// It starts short, since a busy tracker has room again after one scan.
  BackOff back_off_{std::chrono::milliseconds(5), std::chrono::seconds(1)};
  std::optional<ServerError> failure_;
};

}  // namespace covey
