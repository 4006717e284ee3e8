#include "covey/server/trackers/update_log.h"

#include <utility>

#include <fmt/format.h>

namespace covey::server {

void UpdateLog::append(v1::Update update) {
  auto response = std::make_shared<v1::SubscribeResponse>();
  *response->mutable_update() = std::move(update);
  const std::size_t bytes = response->SpaceUsedLong();
  {
    const std::lock_guard lock(mutex_);
    stored_.push_back({std::move(response), bytes});
    bytes_ += bytes;
    while (bytes_ > most_bytes_ && stored_.size() > 1) {
      bytes_ -= stored_.front().bytes;
      stored_.pop_front();
      ++oldest_;
    }
  }
  listeners_.wake_all();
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
  if (sequence - oldest_ < stored_.size()) {
    return stored_[sequence - oldest_].entry;
  }
  if (!closed_) {
    return NotYet{};
  }
  return reason_ ? Read(*reason_) : Read(Complete{});
}

UpdateLog::Bounds UpdateLog::bounds() const {
  const std::lock_guard lock(mutex_);
  return {oldest_, oldest_ + stored_.size() - 1};
}

std::optional<Refusal> UpdateLog::close_reason() const {
  const std::lock_guard lock(mutex_);
  return reason_;
}

}  // namespace covey::server
