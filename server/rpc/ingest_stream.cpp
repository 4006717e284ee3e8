#include <mutex>
#include <optional>
#include <utility>

#include "covey/core/base/invalid_input.h"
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
      ticket_ = door_.admit_stream();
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
    if (!ending_ && !finished_) {
      const grpc::Status status = ok ? guarded([this] { take_request(); }) : grpc::Status::OK;
      if (!ok || !status.ok()) {
        ending_ = status;
        if (feed_) {
          feed_->end();
        }
      }
    }
    advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_.reset();
    cancelled_ = cancelled_ || !ok;
    advance();
  }

  void OnCancel() override {
    const std::lock_guard lock(mutex_);
    cancelled_ = true;
    advance();
  }

  void OnDone() override {
    const auto last_owner = std::move(self_);
    const std::lock_guard lock(mutex_);
    feed_.reset();
    ticket_.reset();
  }

 private:
  void take_request() {
    if (feed_ && request_.has_scan()) {
      feed_->add(request_.scan());
      request_.Clear();  // Or it would hold the scan until the next.
    } else if (!feed_ && request_.has_open()) {
      const v1::OpenIngest& open = request_.open();
      door_.require(*caller_, Right::kIngest, open.name());
      feed_ = directory_.find(open.name(), open.instance_id())->ingest(open, self_);
    } else {
      throw InvalidInput("an ingest stream takes one 'open' request, and then only scans");
    }
  }

  /// Starts whatever can start now.
  void advance() {
    if (!finished_ && !writing_) {
      write_or_finish();
    }
    if (!finished_ && !reading_ && !ending_ && (!feed_ || feed_->wants_scan())) {
      reading_ = true;
      StartRead(&request_);
    }
  }

  void write_or_finish() {
    Feed::Next next = ending_ ? Feed::Next(Feed::Complete{}) : Feed::NotYet{};
    grpc::Status status = cancelled_ ? grpc::Status::CANCELLED : grpc::Status::OK;
    if (feed_ && status.ok()) {
      status = guarded([&] { next = feed_->next(); });
    }
    if (!status.ok() || std::holds_alternative<Feed::Complete>(next)) {
      finished_ = true;
      Finish(status.ok() ? ending_.value_or(status) : status);
    } else if (auto* response = std::get_if<Feed::Item>(&next)) {
      writing_ = std::move(*response);
      StartWrite(writing_.get());
    }
  }

  TrackerDirectory& directory_;
  Door& door_;
  std::shared_ptr<IngestStream> self_;

  std::mutex mutex_;
  const Caller* caller_ = nullptr;
  Ticket ticket_;
  std::unique_ptr<Feed> feed_;
  v1::IngestRequest request_;
  Feed::Item writing_;
  /// How the stream is to end, once every ack is written.
  std::optional<grpc::Status> ending_;
  bool reading_ = false;
  bool cancelled_ = false;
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
