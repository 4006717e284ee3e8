#include "covey/client/scan_queue.h"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/proto/scan.h"
#include "covey/proto/wire.h"

namespace covey {
namespace {

/// Without an answer, to a server that takes no batches and to one that does.
constexpr std::size_t kMostSingleScans = 64;
constexpr std::size_t kMostBatchedScans = 4096;
/// About eighty plots. A larger batch saves little, and none of it counts until all has arrived.
constexpr std::size_t kMostBatchBytes = 4 << 10;
/// Once scans come faster than they are written, each batch gathers them for this long. A message
/// and its commit cost both ends as much as dozens of plots.
constexpr std::chrono::milliseconds kLinger{5};
constexpr std::size_t kMostBytes = std::size_t{64} << 20U;

/// A scan that gRPC could not deliver would end the stream, so it is answered without the server.
std::optional<ScanRefusal> undeliverable(const v1::IngestRequest& request) {
  if (const std::size_t bytes = request.ByteSizeLong(); bytes > kMaxRequestBytes) {
    return ScanRefusal{
        ScanFault::kTooLarge,
        fmt::format("the scan takes {} bytes, but the limit is {}", bytes, kMaxRequestBytes)};
  }
  const std::string& sensor = request.scan().scan().sensor();
  if (!std::ranges::all_of(sensor, [](char c) { return c >= ' ' && c <= '~'; })) {
    return ScanRefusal{ScanFault::kUnknownSensor,
                       fmt::format("no sensor can be named {}", in_quotes(sensor))};
  }
  return std::nullopt;
}

}  // namespace

std::uint64_t ScanQueue::add(const Scan& scan) {
  const auto request = std::make_shared<v1::IngestRequest>();
  *request->mutable_scan()->mutable_scan() = to_proto(scan);
  request->mutable_scan()->set_number(-1);  // The longest number, until the real one is known.
  Queued queued{request, request->ByteSizeLong(), undeliverable(*request)};
  if (queued.refusal) {
    // An empty scan takes its place, so that its answer comes in order. The server rejects it.
    request->mutable_scan()->clear_scan();
  }

  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return failure_ || has_room(); });
  if (failure_) {
    throw ServerError(*failure_);
  }
  request->mutable_scan()->set_number(++numbered_);
  bytes_ += queued.bytes;
  queue_.push_back(std::move(queued));
  changed_.notify_all();
  return numbered_;
}

bool ScanQueue::has_room() const {
  return queue_.size() < (most_per_batch_ > 0 ? kMostBatchedScans : kMostSingleScans) &&
         bytes_ < kMostBytes;
}

void ScanQueue::flush() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return queue_.empty() || failure_; });
  if (!queue_.empty()) {
    throw ServerError(*failure_);
  }
}

void ScanQueue::flush_for(std::chrono::seconds time) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, time, [this] { return queue_.empty() || failure_; });
}

std::shared_ptr<const v1::IngestRequest> ScanQueue::next(const std::stop_token& stop) {
  std::this_thread::sleep_until(lingers_until_);
  std::unique_lock lock(mutex_);
  // After a retry, the answers to all later scans come in before any is sent again.
  changed_.wait(lock, stop,
                [this] { return retries_ > 0 ? retries_ == written_ : written_ < queue_.size(); });
  if (retries_ > 0) {
    changed_.wait_for(lock, stop, back_off_.next(), [] { return false; });
    written_ = retries_ = 0;
  }
  return stop.stop_requested() ? nullptr : take_unwritten();
}

std::shared_ptr<const v1::IngestRequest> ScanQueue::take_unwritten() {
  std::size_t count = 0;
  for (std::size_t bytes = 0; count < most_per_batch_ && written_ + count < queue_.size();
       ++count) {
    bytes += queue_[written_ + count].bytes;
    if (bytes > kMostBatchBytes) {
      break;
    }
  }
  if (count <= 1) {
    return queue_[written_++].request;
  }
  const auto request = std::make_shared<v1::IngestRequest>();
  for (; count > 0; --count) {
    *request->mutable_batch()->add_scans() = queue_[written_++].request->scan();
  }
  if (written_ == queue_.size()) {
    lingers_until_ = std::chrono::steady_clock::now() + kLinger;
  }
  return request;
}

void ScanQueue::answer(v1::Ack ack) {
  std::unique_lock lock(mutex_);
  if (retries_ >= written_ || queue_[retries_].request->scan().number() != ack.number()) {
    throw ServerError(grpc::INTERNAL,
                      fmt::format("the server answered scan {} out of turn", ack.number()));
  }
  if (retries_ > 0 || ack.status() == v1::ACK_STATUS_RETRY) {
    ++retries_;
  } else {
    if (const std::optional<ScanRefusal>& refusal = queue_.front().refusal) {
      ack = rejection(ack.number(), *refusal);
    } else if (ack.status() == v1::ACK_STATUS_DUPLICATE && ack.message().empty()) {
      ack.set_status(v1::ACK_STATUS_ACCEPTED);  // The user sent it only once.
    }
    lock.unlock();
    on_ack_(ack);
    lock.lock();
    bytes_ -= queue_.front().bytes;
    queue_.pop_front();
    --written_;
    back_off_.reset();
  }
  changed_.notify_all();
}

void ScanQueue::rewind(std::size_t most_per_batch) {
  const std::lock_guard lock(mutex_);
  written_ = retries_ = 0;
  most_per_batch_ = most_per_batch;
  changed_.notify_all();
}

void ScanQueue::fail(const ServerError& error) {
  const std::lock_guard lock(mutex_);
  failure_ = error;
  changed_.notify_all();
}

}  // namespace covey
