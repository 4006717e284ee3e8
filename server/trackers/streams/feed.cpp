#include <deque>
#include <mutex>
#include <utility>

#include "covey/core/base/require.h"
#include "covey/proto/scan.h"
#include "covey/server/trackers/streams/cursors.h"

namespace covey::server {
namespace {

/// A batch is admitted as a whole, so this is also by how much one stream can overshoot a backlog.
constexpr int kMostScansPerBatch = 256;
constexpr std::size_t kMostUnwrittenAcks = 256;
constexpr std::size_t kMostUnwrittenBatchedAcks = 4096;

/// What a feed shares with the log's thread, which may outlast it.
struct Answers {
  void add(std::span<const Decision> decisions) {
    {
      const std::lock_guard lock(mutex);
      awaited -= decisions.size();
      for (const Decision& decision : decisions) {
        error = error ? error : decision.error;
        if (!error) {  // No later ack may pass one that is missing.
          acks.push_back(decision.ack);
        }
      }
    }
    wake();
  }

  void open(Feed::Item response) {
    {
      const std::lock_guard lock(mutex);
      --awaited;
      opening = std::move(response);
    }
    wake();
  }

  void wake() const {
    if (const auto stream = listener.lock()) {
      stream->wake();
    }
  }

  std::weak_ptr<Listener> listener;
  std::mutex mutex;  // Guards what follows.
  Feed::Item opening;
  std::deque<v1::Ack> acks;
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
    response->mutable_opened()->set_most_scans_per_batch(kMostScansPerBatch);
    answers_->listener = listener;
    if (!tracker_->context()->storage->is_shared()) {
      answers_->opening = std::move(response);
      return;
    }
    // An owner that was ousted unawares would seem to have lost what its successor has accepted.
    answers_->awaited = 1;
    tracker_->intake().confirm([answers = answers_, response](const auto& error) {
      response->mutable_opened()->set_in_doubt(error.has_value());
      answers->open(response);
    });
  }

  [[nodiscard]] bool wants_scan() const override {
    if (const std::lock_guard lock(answers_->mutex);
        answers_->error || answers_->acks.size() + answers_->awaited >=
                               (takes_batches_ ? kMostUnwrittenBatchedAcks : kMostUnwrittenAcks)) {
      return false;
    }
    return !stop_reason() && tracker_->intake().wants_scans();
  }

  void add(const v1::NumberedScan& scan) override {
    std::vector<Intake::NumberedScan> scans;
    scans.push_back({scan.number(), from_proto(scan.scan())});
    submit(std::move(scans));
  }

  void add(const v1::ScanBatch& batch) override {
    require_between("the number of scans in a batch", batch.scans_size(), 1, kMostScansPerBatch);
    takes_batches_ = true;
    std::vector<Intake::NumberedScan> scans;
    scans.reserve(batch.scans_size());
    for (const v1::NumberedScan& scan : batch.scans()) {
      scans.push_back({scan.number(), from_proto(scan.scan())});
    }
    submit(std::move(scans));
  }

  void end() override { ended_ = true; }

  // Every ack is given before the stream ends.
  Next next() override {
    const std::lock_guard lock(answers_->mutex);
    if (answers_->opening) {
      return std::exchange(answers_->opening, nullptr);
    }
    if (!answers_->acks.empty()) {
      return take_acks();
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
  void submit(std::vector<Intake::NumberedScan> scans) {
    const std::size_t count = scans.size();
    // Held throughout, so that the answer cannot come before it is counted.
    const std::lock_guard lock(answers_->mutex);
    tracker_->intake().submit(run_, std::move(scans), [answers = answers_](const auto& decisions) {
      answers->add(decisions);
    });
    answers_->awaited += count;
  }

  /// With the answers' mutex held.
  Item take_acks() {
    auto response = std::make_shared<v1::IngestResponse>();
    std::deque<v1::Ack>& acks = answers_->acks;
    do {
      *(takes_batches_ ? response->mutable_batch()->add_acks() : response->mutable_ack()) =
          std::move(acks.front());
      acks.pop_front();
    } while (takes_batches_ && !acks.empty() && response->batch().acks_size() < kMostScansPerBatch);
    return response;
  }

  [[nodiscard]] std::optional<Refusal> stop_reason() const {
    return tracker_->context()->dismissals() != dismissals_ ? dismissed()
                                                            : tracker_->intake().stop_reason();
  }

  const std::shared_ptr<HostedTracker> tracker_;
  const Intake::OpenedRun run_;
  const Ticket ticket_ = tracker_->gateway_ticket();
  const std::uint64_t dismissals_ = tracker_->context()->dismissals();
  const std::shared_ptr<Answers> answers_ = std::make_shared<Answers>();
  bool takes_batches_ = false;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<Feed> make_feed(std::shared_ptr<HostedTracker> tracker,
                                const v1::OpenIngest& request,
                                const std::weak_ptr<Listener>& listener) {
  return std::make_unique<HostedFeed>(std::move(tracker), request, listener);
}

}  // namespace covey::server
