#include "covey/server/trackers/results/update_log.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace covey::server {

UpdateLog::UpdateLog(std::size_t most_bytes, bool durable, Numbers stored,
                     std::shared_ptr<MemoryPool> pool)
    : most_bytes_(most_bytes),
      durable_(durable),
      oldest_(stored.first),
      first_held_(stored.last + 1),
      last_saved_(stored.last),
      share_(std::move(pool)) {}

void UpdateLog::append(Entry update, const Pictures& before) {
  const std::lock_guard lock(mutex_);
  const std::uint64_t sequence = first_held_ + held_.size();
  if (!update->holds_changes()) {
    stretches_.push_back({{sequence, sequence}});
  } else if (!last_stretch_has_room()) {
    stretches_.push_back(
        {{sequence, sequence}, std::make_shared<Pictures>(before.snapshot()), before.bytes()});
    bytes_ += before.bytes();
  }
  stretches_.back().sequences.last = sequence;
  stretches_.back().bytes += memory_of(update);
  bytes_ += memory_of(update);
  held_.push_back(std::move(update));
  has_news_ = true;
  let_go();
}

// The pictures take at most half of the memory, and adding a stretch up costs about as much as a
// few complete sets.
bool UpdateLog::last_stretch_has_room() const {
  constexpr std::size_t kLeastBytes = 64 << 10;
  return !stretches_.empty() && stretches_.back().before &&
         stretches_.back().bytes < std::max(kLeastBytes, 2 * stretches_.back().before->bytes());
}

void UpdateLog::announce() {
  if (const std::lock_guard lock(mutex_); !std::exchange(has_news_, false)) {
    return;
  }
  listeners_.wake_all();
}

void UpdateLog::trim() {
  const std::lock_guard lock(mutex_);
  let_go();
}

void UpdateLog::let_go() {
  const std::size_t most = std::min(most_bytes_, share_.allowance());
  while (bytes_ > most && stretches_.size() > 1 &&
         (!durable_ || stretches_.front().sequences.last <= last_saved_)) {
    for (; first_held_ <= stretches_.front().sequences.last; ++first_held_) {
      held_.pop_front();
    }
    bytes_ -= stretches_.front().bytes;
    stretches_.pop_front();
  }
  share_.set(bytes_);
  if (!durable_) {
    oldest_ = first_held_;
  }
}

void UpdateLog::mark_saved(std::uint64_t sequence) {
  const std::lock_guard lock(mutex_);
  last_saved_ = std::max(last_saved_, sequence);
  let_go();
}

void UpdateLog::retain_from(std::uint64_t sequence) {
  const std::lock_guard lock(mutex_);
  oldest_ = std::max(oldest_, sequence);
}

void UpdateLog::forget_saved() {
  const std::lock_guard lock(mutex_);
  oldest_ = std::max(oldest_, first_held_);
  last_saved_ = 0;
}

void UpdateLog::close(std::optional<Refusal> reason) {
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(closed_, true)) {
      return;
    }
    reason_ = std::move(reason);
  }
  listeners_.wake_all();
}

UpdateLog::Read UpdateLog::read(std::uint64_t sequence) const {
  const std::lock_guard lock(mutex_);
  if (sequence < oldest_) {
    return Refusal(Refusal::Kind::kNotRetained,
                   fmt::format("update {} is no longer kept; the oldest is {}", sequence, oldest_));
  }
  if (sequence < first_held_) {
    return OnDisk{};
  }
  if (sequence - first_held_ < held_.size()) {
    return held_[sequence - first_held_];
  }
  if (!closed_) {
    return NotYet{};
  }
  return reason_ ? Read(*reason_) : Read(Complete{});
}

std::optional<UpdateLog::Lead> UpdateLog::lead_to(std::uint64_t sequence,
                                                  std::uint64_t known) const {
  const std::lock_guard lock(mutex_);
  const auto stretch = std::ranges::partition_point(
      stretches_, [&](const Stretch& each) { return each.sequences.last < sequence; });
  if (stretch == stretches_.end() || !stretch->sequences.contains(sequence) || !stretch->before) {
    return std::nullopt;
  }
  const bool goes_on = stretch->sequences.first <= known && known < sequence;
  const std::uint64_t first = goes_on ? known + 1 : stretch->sequences.first;
  return Lead{goes_on ? nullptr : stretch->before,
              {held_.begin() + (first - first_held_), held_.begin() + (sequence - first_held_)}};
}

Numbers UpdateLog::bounds() const {
  const std::lock_guard lock(mutex_);
  return {oldest_, first_held_ + held_.size() - 1};
}

std::optional<Refusal> UpdateLog::close_reason() const {
  const std::lock_guard lock(mutex_);
  return reason_;
}

}  // namespace covey::server
