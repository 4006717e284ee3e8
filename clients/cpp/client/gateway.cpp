#include "covey/client/gateway.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "covey/client/connection.h"
#include "covey/core/base/invalid_input.h"
#include "covey/proto/scan.h"

namespace covey {
namespace {

using namespace std::chrono_literals;

void print_rejection(const v1::Ack& ack) {
  if (ack.status() == v1::ACK_STATUS_REJECTED) {
    fmt::print(stderr, "covey: scan {} was rejected: {}\n", ack.number(), ack.message());
  }
}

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

/// One thread writes the queue, and another reads the answers and takes scans off its front.
class Gateway::Stream {
 public:
  Stream(std::shared_ptr<Connection> connection, const std::string& tracker, GatewayOptions options)
      : connection_(std::move(connection)),
        on_ack_(options.on_ack ? std::move(options.on_ack) : print_rejection),
        call_(connection_->stub->Ingest(&context_)) {
    v1::IngestRequest request;
    v1::OpenIngest& open = *request.mutable_open();
    open.set_name(tracker);
    open.set_instance_id(options.instance_id);
    open.set_gateway_id(options.gateway_id);
    open.set_run_id(unique_id());
    v1::IngestResponse opened;
    if (!call_->Write(request) || !call_->Read(&opened)) {
      connection_->check(final_status());
    }
    writer_ = std::jthread([this] { write_queue(); });
    reader_ = std::jthread([this] { read_answers(); });
  }

  ~Stream() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, 5s, [this] { return queue_.empty() || ended_; });
    context_.TryCancel();
  }

  std::uint64_t send(const Scan& scan) {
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
                  [this] { return ended_ || (queue_.size() < kMostScans && bytes_ < kMostBytes); });
    if (ended_) {
      connection_->check(*ended_);
    }
    request->mutable_scan()->set_number(++numbered_);
    bytes_ += queued.bytes;
    queue_.push_back(std::move(queued));
    changed_.notify_all();
    return numbered_;
  }

  void flush() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return queue_.empty() || ended_; });
    if (!queue_.empty() && ended_) {
      connection_->check(*ended_);
    }
  }

 private:
  static constexpr std::size_t kMostScans = 64;
  static constexpr std::size_t kMostBytes = std::size_t{64} << 20U;
  static constexpr std::chrono::milliseconds kFirstPause = 5ms;
  static constexpr std::chrono::milliseconds kLongestPause = 1s;

  struct Queued {
    std::shared_ptr<const v1::IngestRequest> request;
    std::size_t bytes = 0;
    std::optional<ScanRefusal> refusal;
  };

  void write_queue() {
    std::unique_lock lock(mutex_);
    while (true) {
      // After a retry, the answers to all later scans come in before any is sent again.
      changed_.wait(lock, [this] {
        return closed_ || (retries_ > 0 ? retries_ == written_ : written_ < queue_.size());
      });
      if (retries_ > 0) {
        changed_.wait_for(lock, pause_, [this] { return closed_; });
        pause_ = std::min(2 * pause_, kLongestPause);
        written_ = retries_ = 0;
      }
      if (closed_) {
        return;
      }
      const auto request = queue_[written_++].request;
      lock.unlock();
      if (!call_->Write(*request)) {
        return;
      }
      lock.lock();
    }
  }

  void read_answers() {
    for (v1::IngestResponse response; call_->Read(&response);) {
      if (response.has_ack() && !take(response.ack())) {
        context_.TryCancel();
      }
    }
    std::unique_lock lock(mutex_);
    closed_ = true;
    changed_.notify_all();
    lock.unlock();
    writer_.join();
    const grpc::Status status = final_status();
    lock.lock();
    ended_ = status;
    changed_.notify_all();
  }

  /// Returns whether `ack` answers the scan whose turn it is.
  bool take(const v1::Ack& ack) {
    std::unique_lock lock(mutex_);
    if (retries_ >= written_ || queue_[retries_].request->scan().number() != ack.number()) {
      return false;
    }
    if (retries_ > 0 || ack.status() == v1::ACK_STATUS_RETRY) {
      ++retries_;
    } else {
      const std::optional<ScanRefusal> refusal = queue_.front().refusal;
      lock.unlock();
      on_ack_(refusal ? rejection(ack.number(), *refusal) : ack);
      lock.lock();
      bytes_ -= queue_.front().bytes;
      queue_.pop_front();
      --written_;
      pause_ = kFirstPause;
    }
    changed_.notify_all();
    return true;
  }

  /// Never OK, since this side never ends the stream in good order.
  grpc::Status final_status() {
    const grpc::Status status = call_->Finish();
    return status.ok() ? grpc::Status(grpc::INTERNAL, "the server ended the ingest stream")
                       : status;
  }

  const std::shared_ptr<Connection> connection_;
  const std::function<void(const v1::Ack&)> on_ack_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::IngestRequest, v1::IngestResponse>> call_;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  std::deque<Queued> queue_;  ///< The scans without a final answer.
  std::size_t written_ = 0;   ///< How many of them are on the wire,
  std::size_t retries_ = 0;   ///< and how many of those must go again.
  std::size_t bytes_ = 0;
  std::uint64_t numbered_ = 0;
  std::chrono::milliseconds pause_ = kFirstPause;
  bool closed_ = false;
  std::optional<grpc::Status> ended_;

  std::jthread writer_;  // Joined by the reader, which is destroyed first.
  std::jthread reader_;
};

Gateway::Gateway(const Client& client, const std::string& tracker, GatewayOptions options) {
  require_name("the tracker's name", tracker);
  require_name("gateway_id", options.gateway_id);
  stream_ = std::make_unique<Stream>(client.connection_, tracker, std::move(options));
}

Gateway::Gateway(Gateway&& other) noexcept = default;
Gateway& Gateway::operator=(Gateway&& other) noexcept = default;
Gateway::~Gateway() = default;

std::uint64_t Gateway::send(const Scan& scan) {
  return stream_->send(scan);
}

void Gateway::flush() {
  stream_->flush();
}

}  // namespace covey
