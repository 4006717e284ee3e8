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
class IngestStream final : public IngestReactor,
                           public Listener,
                           public std::enable_shared_from_this<IngestStream> {
 public:
  IngestStream(TrackerDirectory& directory, Door& door) : directory_(directory), door_(door) {}

  void start(std::shared_ptr<IngestStream> self, const grpc::CallbackServerContext& context) {
    const std::lock_guard lock(mutex_);
    self_ = std::move(self);
    const grpc::Status status = guarded([&] {
      caller_ = &door_.identify(context);
      stream_ticket_ = door_.admit_stream();
    });
    if (!status.ok()) {
      ending_ = status;
    }
    advance();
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
      mute_ = true;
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
    gateway_ticket_.reset();
    stream_ticket_.reset();
    run_ = {};
  }

 private:
  static constexpr std::size_t kMostUnwritten = 256;

  void answer() {
    if (tracker_ && request_.has_scan()) {
      const v1::NumberedScan& numbered = request_.scan();
      tracker_->intake().submit(
          run_, numbered.number(), from_proto(numbered.scan()),
          [self = shared_from_this()](const Verdict& verdict) { self->acknowledge(verdict); });
      ++unanswered_;
      request_.Clear();  // Or it would hold the scan until the next.
    } else if (!tracker_ && request_.has_open()) {
      v1::IngestOpened opened = open(request_.open());
      *responses_.emplace_back().mutable_opened() = std::move(opened);
    } else {
      throw InvalidInput("an ingest stream takes one 'open' request, and then only scans");
    }
  }

  v1::IngestOpened open(const v1::OpenIngest& request) {
    door_.require(*caller_, Right::kIngest, request.name());
    tracker_ = directory_.find(request.name(), request.instance_id());
    run_ = tracker_->intake().open_run(request.gateway_id(), request.run_id(), self_);
    gateway_ticket_ = tracker_->gateway_ticket();
    v1::IngestOpened opened;
    opened.set_instance_id(tracker_->instance_id());
    opened.set_last_accepted_number(run_.last_accepted);
    return opened;
  }

  void acknowledge(const Verdict& verdict) {
    const std::lock_guard lock(mutex_);
    --unanswered_;
    if (verdict.error && !mute_) {  // No later ack may pass the one that is missing.
      mute_ = true;
      ending_ = status_of(verdict.error);
    }
    if (!mute_) {
      *responses_.emplace_back().mutable_ack() = verdict.ack;
    }
    advance();
  }

  /// Starts whatever can start now. Every ack is written before the stream ends.
  void advance() {
    if (finished_) {
      return;
    }
    if (const auto reason =
            tracker_ && !ending_ ? tracker_->intake().stop_reason() : std::nullopt) {
      ending_ = status_of(*reason);
    }
    if (!reading_ && !ending_ && responses_.size() + unanswered_ < kMostUnwritten &&
        (!tracker_ || tracker_->intake().wants_scans())) {
      reading_ = true;
      StartRead(&request_);
    }
    if (!writing_ && !responses_.empty()) {
      writing_ = true;
      StartWrite(&responses_.front());
    } else if (!writing_ && ending_ && unanswered_ == 0) {
      finished_ = true;
      Finish(*ending_);
    }
  }

  TrackerDirectory& directory_;
  Door& door_;
  std::shared_ptr<IngestStream> self_;

  std::mutex mutex_;
  std::shared_ptr<HostedTracker> tracker_;
  const Caller* caller_ = nullptr;
  Ticket stream_ticket_;
  Ticket gateway_ticket_;
  Intake::OpenedRun run_;
  v1::IngestRequest request_;
  std::deque<v1::IngestResponse> responses_;
  std::optional<grpc::Status> ending_;
  std::size_t unanswered_ = 0;
  bool mute_ = false;
  bool reading_ = false;
  bool writing_ = false;
  bool finished_ = false;
};

}  // namespace

IngestReactor* start_ingest(TrackerDirectory& directory, Door& door,
                            const grpc::CallbackServerContext& context) {
  const auto stream = std::make_shared<IngestStream>(directory, door);
  stream->start(stream, context);
  return stream.get();
}

}  // namespace covey::server
