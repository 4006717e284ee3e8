#include "covey/server/trackers/results/update_log.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace covey::server {

UpdateLog::UpdateLog(std::size_t most_bytes, bool durable, Numbers stored)
    : most_bytes_(most_bytes),
      durable_(durable),
      oldest_(stored.first),
      first_held_(stored.last + 1),
      last_saved_(stored.last) {}

void UpdateLog::append(Entry update) {
  {
    const std::lock_guard lock(mutex_);
    bytes_ += memory_of(held_.emplace_back(std::move(update)));
    let_go();
  }
  listeners_.wake_all();
}

void UpdateLog::let_go() {
  while (bytes_ > most_bytes_ && held_.size() > 1 && (!durable_ || first_held_ <= last_saved_)) {
    bytes_ -= memory_of(held_.front());
    held_.pop_front();
    ++first_held_;
  }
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

Numbers UpdateLog::bounds() const {
  const std::lock_guard lock(mutex_);
  return {oldest_, first_held_ + held_.size() - 1};
}

std::optional<Refusal> UpdateLog::close_reason() const {
  const std::lock_guard lock(mutex_);
  return reason_;
}

}  // namespace covey::server
