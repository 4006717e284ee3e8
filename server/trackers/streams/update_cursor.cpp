#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/server/trackers/streams/cursors.h"
#include "covey/server/trackers/streams/sequence_reader.h"
#include "covey/server/trackers/streams/update_view.h"

namespace covey::server {
namespace {

Clock::duration heartbeat_interval(const v1::SubscribeRequest& request) {
  const std::uint32_t ms = request.heartbeat_ms() == 0 ? 5000 : request.heartbeat_ms();
  require_between("heartbeat_ms", ms, 100, 3'600'000);
  return std::chrono::milliseconds(ms) - kPulse;  // The pulse that notices may come that late.
}

class UpdateCursor final : public Cursor<EncodedResponse> {
 public:
  UpdateCursor(const HostedTracker& tracker, const v1::SubscribeRequest& request, Strand reading,
               const std::weak_ptr<Listener>& listener)
      : context_(tracker.context()),
        ticket_(tracker.subscriber_ticket()),
        view_(request),
        latest_only_(request.latest_only()),
        heartbeat_(heartbeat_interval(request)),
        disk_(std::make_shared<SequenceReader>(context_->storage->results().store,
                                               context_->stored_sequence(Series::kUpdates),
                                               std::move(reading), listener)),
        next_(request.from_sequence()) {
    v1::SubscribeResponse response;
    v1::SubscriptionStarted& started = *response.mutable_started();
    *started.mutable_tracker() = tracker.describe();
    if (const std::uint64_t last = started.tracker().last_sequence(); latest_only_) {
      next_ = std::max({next_, last, started.tracker().oldest_sequence()});
    } else if (next_ == 0) {
      next_ = last + 1;
    }
    started.set_first_sequence(next_);
    first_ = std::make_shared<EncodedResponse>(response);
    context_->updates.listen(listener);
  }

  Next next() override {
    if (context_->dismissals() != dismissals_) {
      throw dismissed();
    }
    Next result = first_ ? Next(std::exchange(first_, nullptr)) : next_update();
    if (std::holds_alternative<NotYet>(result) && Clock::now() - last_sent_ >= heartbeat_) {
      v1::SubscribeResponse response;
      response.mutable_heartbeat()->set_last_sequence(context_->updates.bounds().last);
      result = std::make_shared<EncodedResponse>(response);
    }
    if (std::holds_alternative<Item>(result)) {
      last_sent_ = Clock::now();
    }
    return result;
  }

 private:
  Next next_update() {
    UpdateLog::Read read;
    do {  // The newest can be let go between the two looks.
      next_ = latest_only_ ? std::max(next_, context_->updates.bounds().last) : next_;
      read = context_->updates.read(next_);
    } while (latest_only_ && std::holds_alternative<Refusal>(read) &&
             context_->updates.bounds().last > next_);
    if (const auto* refusal = std::get_if<Refusal>(&read)) {
      throw Refusal(*refusal);
    }
    if (std::holds_alternative<UpdateLog::Complete>(read)) {
      return Complete{};
    }
    const auto* held = std::get_if<Item>(&read);
    const bool on_disk = std::holds_alternative<UpdateLog::OnDisk>(read);
    Item item = on_disk ? from_disk() : nullptr;
    item = held != nullptr ? *held : item;
    if (!item) {
      return NotYet{};
    }
    ++next_;
    if (view_.is_whole()) {
      return item;
    }
    viewed_ = item->decoded();
    v1::SubscribeResponse response;
    *response.mutable_update() = view_.of(viewed_->update());
    return std::make_shared<EncodedResponse>(response);
  }

  Item from_disk() {
    try {
      const std::optional<std::string> bytes = disk_->take(next_);
      if (!bytes) {
        return nullptr;
      }
      auto response = std::make_shared<EncodedResponse>(*bytes);
      viewed_ = response->decoded();  // It throws unless they are an update.
      return response;
    } catch (const Unreachable& error) {
      throw context_->updates.close_reason().value_or(cannot_read(error.what()));
    } catch (const StorageError& error) {
      if (const UpdateLog::Read read = context_->updates.read(next_);
          std::holds_alternative<Refusal>(read)) {
        throw Refusal(std::get<Refusal>(read));  // Retention was quicker than the read.
      }
      throw Refusal(Refusal::Kind::kDataLoss,
                    fmt::format("update {} cannot be read: {}", next_, error.what()));
    }
  }

  const std::shared_ptr<TrackerContext> context_;
  const Ticket ticket_;
  const std::uint64_t dismissals_ = context_->dismissals();
  const UpdateView view_;
  const bool latest_only_;
  const Clock::duration heartbeat_;
  const std::shared_ptr<SequenceReader> disk_;
  Item first_;
  /// Kept so that other subscribers with a view need not decode it again.
  std::shared_ptr<const v1::SubscribeResponse> viewed_;
  std::uint64_t next_;
  Clock::time_point last_sent_;
};

}  // namespace

std::unique_ptr<Cursor<EncodedResponse>> make_update_cursor(
    const HostedTracker& tracker, const v1::SubscribeRequest& request, Strand reading,
    const std::weak_ptr<Listener>& listener) {
  return std::make_unique<UpdateCursor>(tracker, request, std::move(reading), listener);
}

}  // namespace covey::server
