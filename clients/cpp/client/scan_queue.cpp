#include "covey/client/scan_queue.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/proto/scan.h"
#include "covey/proto/wire.h"

namespace covey {
namespace {

constexpr std::size_t kMostScans = 64;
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
  changed_.wait(lock,
                [this] { return failure_ || (queue_.size() < kMostScans && bytes_ < kMostBytes); });
  if (failure_) {
    throw ServerError(*failure_);
  }
  request->mutable_scan()->set_number(++numbered_);
  bytes_ += queued.bytes;
  queue_.push_back(std::move(queued));
  changed_.notify_all();
  return numbered_;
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
  std::unique_lock lock(mutex_);
  // After a retry, the answers to all later scans come in before any is sent again.
  changed_.wait(lock, stop,
                [this] { return retries_ > 0 ? retries_ == written_ : written_ < queue_.size(); });
  if (retries_ > 0) {
    changed_.wait_for(lock, stop, back_off_.next(), [] { return false; });
    written_ = retries_ = 0;
  }
  return stop.stop_requested() ? nullptr : queue_[written_++].request;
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
    } else if (ack.status() == v1::ACK_STATUS_DUPLICATE) {  // The user sent it only once.
      ack.set_status(v1::ACK_STATUS_ACCEPTED);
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

void ScanQueue::rewind() {
  const std::lock_guard lock(mutex_);
  written_ = retries_ = 0;
}

void ScanQueue::fail(const ServerError& error) {
  const std::lock_guard lock(mutex_);
  failure_ = error;
  changed_.notify_all();
}

}  // namespace covey
