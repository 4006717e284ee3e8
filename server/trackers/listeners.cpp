#include "covey/server/trackers/listeners.h"

#include <utility>

namespace covey::server {

void Listeners::add(std::weak_ptr<Listener> listener) {
  const std::lock_guard lock(mutex_);
  if (listeners_.size() == listeners_.capacity()) {  // Seldom, since there can be thousands.
    std::erase_if(listeners_, [](const auto& known) { return known.expired(); });
    listeners_.reserve(2 * listeners_.size());
  }
  listeners_.push_back(std::move(listener));
}

void Listeners::wake_all() {
  std::unique_lock lock(mutex_);
  const std::vector<std::weak_ptr<Listener>> current = listeners_;
  lock.unlock();
  for (const auto& weak : current) {
    if (const auto listener = weak.lock()) {
      listener->wake();
    }
  }
}

}  // namespace covey::server
