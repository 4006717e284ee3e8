#include <mutex>
#include <optional>
#include <utility>

#include "covey/server/rpc/status.h"
#include "covey/server/rpc/streams.h"

namespace covey::server {
namespace {

/// A position in a tracker's UpdateLog, with one write under way at most.
/// gRPC's threads and the tracker's call it; `mutex_` guards everything.
class SubscribeStream final : public SubscribeReactor, public Listener {
 public:
  void start(std::shared_ptr<SubscribeStream> self, TrackerDirectory& directory,
             const v1::SubscribeRequest& request) {
    const std::lock_guard lock(mutex_);
    self_ = std::move(self);
    if (const grpc::Status status = guarded([&] { open(directory, request); }); !status.ok()) {
      finish(status);
    }
  }

  void wake() override {
    const std::lock_guard lock(mutex_);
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
    tracker_.reset();
  }

 private:
  void open(TrackerDirectory& directory, const v1::SubscribeRequest& request) {
    tracker_ = directory.find(request.name(), request.instance_id());
    auto response = std::make_shared<v1::SubscribeResponse>();
    v1::SubscriptionStarted& started = *response->mutable_started();
    *started.mutable_tracker() = tracker_->describe();
    next_ = request.from_sequence() > 0 ? request.from_sequence()
                                        : started.tracker().last_sequence() + 1;
    started.set_first_sequence(next_);
    tracker_->updates().listen(self_);
    write(std::move(response));
  }

  void advance() {
    if (finished_ || writing_) {
      return;
    }
    if (cancelled_) {
      finish(grpc::Status::CANCELLED);
      return;
    }
    const UpdateLog::Read read = tracker_->updates().read(next_);
    if (const auto* entry = std::get_if<UpdateLog::Entry>(&read)) {
      ++next_;
      write(*entry);
    } else if (const auto* refusal = std::get_if<Refusal>(&read)) {
      finish(status_of(*refusal));
    } else if (std::holds_alternative<UpdateLog::Complete>(read)) {
      finish(grpc::Status::OK);
    }
  }

  void write(UpdateLog::Entry entry) {
    writing_ = std::move(entry);
    StartWrite(writing_.get());
  }

  void finish(const grpc::Status& status) {
    finished_ = true;
    Finish(status);
  }

  std::shared_ptr<SubscribeStream> self_;

  std::mutex mutex_;
  std::shared_ptr<HostedTracker> tracker_;
  std::uint64_t next_ = 0;
  UpdateLog::Entry writing_;
  bool cancelled_ = false;
  bool finished_ = false;
};

}  // namespace

SubscribeReactor* start_subscription(TrackerDirectory& directory,
                                     const v1::SubscribeRequest& request) {
  const auto stream = std::make_shared<SubscribeStream>();
  stream->start(stream, directory, request);
  return stream.get();
}

}  // namespace covey::server
