#include <deque>
#include <mutex>
#include <optional>
#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/scan.h"
#include "covey/server/rpc/status.h"
#include "covey/server/rpc/streams.h"

namespace covey::server {
namespace {

/// Reads scans and writes their acks. It stops reading while the tracker is behind or the gateway
/// leaves its acks unread, and HTTP/2 flow control then holds the gateway back.
/// gRPC's threads and the tracker's call it; `mutex_` guards everything.
class IngestStream final : public IngestReactor, public Listener {
 public:
  explicit IngestStream(TrackerDirectory& directory) : directory_(directory) {}

  void start(std::shared_ptr<IngestStream> self) {
    self_ = std::move(self);
    wake();
  }

  void wake() override {
    const std::lock_guard lock(mutex_);
    advance();
  }

  void OnReadDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    reading_ = false;
    if (!ending_) {
      const grpc::Status status = ok ? guarded([this] { answer(); }) : grpc::Status::OK;
      if (!ok || !status.ok()) {
        ending_ = status;
      }
    }
    advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    responses_.pop_front();
    if (!ok) {
      responses_.clear();
      ending_ = grpc::Status::CANCELLED;
    }
    advance();
  }

  void OnCancel() override {
    const std::lock_guard lock(mutex_);
    ending_ = grpc::Status::CANCELLED;
    advance();
  }

  void OnDone() override {
    const auto last_owner = std::move(self_);
    const std::lock_guard lock(mutex_);
    tracker_.reset();
  }

 private:
  static constexpr std::size_t kMostUnwritten = 256;

  void answer() {
    v1::IngestResponse response;
    if (tracker_ && request_.has_scan()) {
      const v1::NumberedScan& numbered = request_.scan();
      *response.mutable_ack() =
          tracker_->submit(*run_, numbered.number(), from_proto(numbered.scan()));
    } else if (!tracker_ && request_.has_open()) {
      *response.mutable_opened() = open(request_.open());
    } else {
      throw InvalidInput("an ingest stream takes one 'open' request, and then only scans");
    }
    responses_.push_back(std::move(response));
  }

  v1::IngestOpened open(const v1::OpenIngest& request) {
    tracker_ = directory_.find(request.name(), request.instance_id());
    auto [run, last_accepted] = tracker_->open_run(request.gateway_id(), request.run_id(), self_);
    run_ = std::move(run);
    v1::IngestOpened opened;
    opened.set_instance_id(tracker_->instance_id());
    opened.set_last_accepted_number(last_accepted);
    return opened;
  }

  /// Starts whatever can start now. Every ack is written before the stream ends.
  void advance() {
    if (finished_) {
      return;
    }
    if (const auto reason = tracker_ && !ending_ ? tracker_->stop_reason() : std::nullopt) {
      ending_ = status_of(*reason);
    }
    if (!reading_ && !ending_ && responses_.size() < kMostUnwritten &&
        (!tracker_ || tracker_->wants_scans())) {
      reading_ = true;
      StartRead(&request_);
    }
    if (!writing_ && !responses_.empty()) {
      writing_ = true;
      StartWrite(&responses_.front());
    } else if (!writing_ && ending_) {
      finished_ = true;
      Finish(*ending_);
    }
  }

  TrackerDirectory& directory_;
  std::shared_ptr<IngestStream> self_;

  std::mutex mutex_;
  std::shared_ptr<HostedTracker> tracker_;
  std::shared_ptr<GatewayRun> run_;
  v1::IngestRequest request_;
  std::deque<v1::IngestResponse> responses_;
  std::optional<grpc::Status> ending_;
  bool reading_ = false;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace

IngestReactor* start_ingest(TrackerDirectory& directory) {
  const auto stream = std::make_shared<IngestStream>(directory);
  stream->start(stream);
  return stream.get();
}

}  // namespace covey::server
