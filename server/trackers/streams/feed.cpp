#include <deque>
#include <mutex>
#include <utility>

#include "covey/proto/scan.h"
#include "covey/server/trackers/streams/cursors.h"

namespace covey::server {
namespace {

/// What a feed shares with the log's thread, which may outlast it.
struct Answers {
  void add(const Decision& decision) {
    auto response = std::make_shared<v1::IngestResponse>();
    *response->mutable_ack() = decision.ack;
    add(std::move(response), decision.error);
  }

  void add(Feed::Item response, const std::exception_ptr& failure = nullptr) {
    {
      const std::lock_guard lock(mutex);
      --awaited;
      error = error ? error : failure;
      if (!error) {  // No later ack may pass one that is missing.
        ready.push_back(std::move(response));
      }
    }
    if (const auto stream = listener.lock()) {
      stream->wake();
    }
  }

  std::weak_ptr<Listener> listener;
  std::mutex mutex;  // Guards what follows.
  std::deque<Feed::Item> ready;
  std::size_t awaited = 0;
  std::exception_ptr error;
};

class HostedFeed final : public Feed {
 public:
  HostedFeed(std::shared_ptr<HostedTracker> tracker, const v1::OpenIngest& request,
             const std::weak_ptr<Listener>& listener)
      : tracker_(std::move(tracker)),
        run_(tracker_->intake().open_run(request.gateway_id(), request.run_id(), listener)) {
    auto response = std::make_shared<v1::IngestResponse>();
    response->mutable_opened()->set_instance_id(tracker_->instance_id());
    response->mutable_opened()->set_last_accepted_number(run_.last_accepted);
    answers_->listener = listener;
    if (!tracker_->context()->storage->is_shared()) {
      answers_->ready.push_back(std::move(response));
      return;
    }
    // An owner that was ousted unawares would seem to have lost what its successor has accepted.
    answers_->awaited = 1;
    tracker_->intake().confirm([answers = answers_, response](const auto& error) {
      response->mutable_opened()->set_in_doubt(error.has_value());
      answers->add(response);
    });
  }

  [[nodiscard]] bool wants_scan() const override {
    constexpr std::size_t kMostUnwritten = 256;
    if (const std::lock_guard lock(answers_->mutex);
        answers_->error || answers_->ready.size() + answers_->awaited >= kMostUnwritten) {
      return false;
    }
    return !stop_reason() && tracker_->intake().wants_scans();
  }

  void add(const v1::NumberedScan& scan) override {
    // Held throughout, so that the answer cannot come before it is counted.
    const std::lock_guard lock(answers_->mutex);
    tracker_->intake().submit(
        run_, scan.number(), from_proto(scan.scan()),
        [answers = answers_](const Decision& decision) { answers->add(decision); });
    ++answers_->awaited;
  }

  void end() override { ended_ = true; }

  // Every ack is given before the stream ends.
  Next next() override {
    const std::lock_guard lock(answers_->mutex);
    if (!answers_->ready.empty()) {
      Item response = std::move(answers_->ready.front());
      answers_->ready.pop_front();
      return response;
    }
    if (answers_->awaited > 0) {
      return NotYet{};
    }
    if (answers_->error) {
      std::rethrow_exception(answers_->error);
    }
    if (ended_) {
      return Complete{};
    }
    if (const std::optional<Refusal> reason = stop_reason()) {
      throw Refusal(*reason);
    }
    return NotYet{};
  }

 private:
  [[nodiscard]] std::optional<Refusal> stop_reason() const {
    return tracker_->context()->dismissals() != dismissals_ ? dismissed()
                                                            : tracker_->intake().stop_reason();
  }

  const std::shared_ptr<HostedTracker> tracker_;
  const Intake::OpenedRun run_;
  const Ticket ticket_ = tracker_->gateway_ticket();
  const std::uint64_t dismissals_ = tracker_->context()->dismissals();
  const std::shared_ptr<Answers> answers_ = std::make_shared<Answers>();
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<Feed> make_feed(std::shared_ptr<HostedTracker> tracker,
                                const v1::OpenIngest& request,
                                const std::weak_ptr<Listener>& listener) {
  return std::make_unique<HostedFeed>(std::move(tracker), request, listener);
}

}  // namespace covey::server
