#include "covey/server/dashboard/digest_reader.h"

#include <algorithm>
#include <utility>

namespace covey::server {
namespace {

class Waker final : public Listener {
 public:
  explicit Waker(std::function<void()> wake) : wake_(std::move(wake)) {}

  void wake() override { wake_(); }

 private:
  std::function<void()> wake_;
};

/// So many updates that one digest's work is about the same for any tracker.
std::uint64_t longest_stretch(std::uint64_t targets) {
  return std::clamp<std::uint64_t>(40'000 / (targets + 1), 1, 512);
}

std::size_t values_of(const dashboard::v1::Look& look) {
  return look.sighting().positions_size() + look.sighting().bearings_size();
}

void copy_counts(const v1::TargetSet& set, v1::TargetSet& copy) {
  copy.set_time_ns(set.time_ns());
  copy.mutable_cardinality()->set_mean(set.cardinality().mean());
  copy.mutable_cardinality()->set_variance(set.cardinality().variance());
}

}  // namespace

DigestReader::DigestReader(std::shared_ptr<TrackerHandle> tracker, dashboard::v1::Stretch stretch,
                           const std::function<void()>& wake)
    : tracker_(std::move(tracker)),
      stretch_(std::move(stretch)),
      listener_(std::make_shared<Waker>(wake)),
      report_([this](Reply<v1::Tracker> reply) { tracker_->report(std::move(reply)); }, wake) {}

void DigestReader::subscribe(const v1::Tracker& tracker) {
  last_ =
      std::max({stretch_.first(), stretch_.last() == 0 ? tracker.last_sequence() : stretch_.last(),
                tracker.oldest_sequence()});
  v1::SubscribeRequest request;
  request.set_from_sequence(
      std::max({stretch_.first(), tracker.oldest_sequence(),
                last_ - std::min(last_, longest_stretch(tracker.targets())) + 1}));
  request.set_heartbeat_ms(1000);
  updates_ = tracker_->subscribe(request, listener_);
}

std::optional<dashboard::v1::Digest> DigestReader::read() {
  if (!updates_) {
    const std::optional<v1::Tracker> tracker = report_.take();
    if (!tracker) {
      return std::nullopt;
    }
    subscribe(*tracker);
  }
  while (sequence_ < last_) {
    const Updates::Next next = updates_->next();
    if (std::holds_alternative<Updates::NotYet>(next)) {
      return std::nullopt;
    }
    const auto* item = std::get_if<Updates::Item>(&next);
    const Response response = item != nullptr ? (*item)->decoded() : nullptr;
    if (!response || response->has_heartbeat()) {
      // A heartbeat before the end of what there is means only that the disk is slow.
      if (!response || response->heartbeat().last_sequence() < last_) {
        return digest(/*ended=*/!response);
      }
    } else if (response->has_update()) {
      take(response);
    }
  }
  return digest(/*ended=*/false);
}

void DigestReader::take(const Response& response) {
  constexpr std::size_t kMostSightedValues = 200'000;
  const v1::Update& update = response->update();
  sequence_ = update.sequence();
  if (update.has_filtered()) {
    if (const Response passed = std::exchange(with_filtered_, response); passed && !counts_only_) {
      note_detections(passed->update().filtered());
    }
  }
  with_smoothed_ = update.has_smoothed() ? response : with_smoothed_;
  if (counts_only_ || !update.has_sighting()) {
    return;
  }
  dashboard::v1::Look& look = looks_.emplace_back();
  look.set_sensor(update.sensor());
  look.set_time_ns(update.filtered().time_ns());
  *look.mutable_sighting() = update.sighting();
  sighted_values_ += values_of(look);
  for (; looks_.size() > 1 && sighted_values_ > kMostSightedValues; looks_.pop_front()) {
    sighted_values_ -= values_of(looks_.front());
  }
}

void DigestReader::note_detections(const v1::TargetSet& passed) {
  for (int i = 0; i < passed.ids_size(); ++i) {
    if (passed.detected(i)) {
      passed_tags_[passed.ids(i)] = passed.tags().empty() ? "" : passed.tags(i);
    }
  }
}

void DigestReader::carry_detections(v1::TargetSet& newest) const {
  for (int i = 0; i < newest.ids_size(); ++i) {
    const auto passed = passed_tags_.find(newest.ids(i));
    if (newest.detected(i) || passed == passed_tags_.end()) {
      continue;
    }
    newest.set_detected(i, true);
    if (!passed->second.empty()) {
      while (newest.tags_size() < newest.ids_size()) {
        newest.add_tags();
      }
      newest.set_tags(i, passed->second);
    }
  }
}

dashboard::v1::Digest DigestReader::digest(bool ended) const {
  dashboard::v1::Digest digest;
  digest.set_sequence(sequence_);
  digest.set_ended(ended);
  digest.mutable_looks()->Add(looks_.begin(), looks_.end());
  if (with_filtered_ && counts_only_) {
    copy_counts(with_filtered_->update().filtered(), *digest.mutable_filtered());
  } else if (with_filtered_) {
    *digest.mutable_filtered() = with_filtered_->update().filtered();
    carry_detections(*digest.mutable_filtered());
  }
  if (with_smoothed_) {
    const v1::TargetSet& smoothed = with_smoothed_->update().smoothed();
    v1::TargetSet& trail = *digest.mutable_smoothed();
    copy_counts(smoothed, trail);
    if (!counts_only_) {
      *trail.mutable_state_terms() = smoothed.state_terms();
      *trail.mutable_ids() = smoothed.ids();
      *trail.mutable_states() = smoothed.states();
    }
  }
  return digest;
}

}  // namespace covey::server
