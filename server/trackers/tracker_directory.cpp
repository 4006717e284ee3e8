#include "covey/server/trackers/tracker_directory.h"

#include <algorithm>
#include <latch>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline.h"

namespace covey::server {

std::shared_ptr<HostedTracker> TrackerDirectory::create(const std::string& name,
                                                        const v1::Pipeline& pipeline) {
  require_name("the tracker's name", name);
  auto tracker = std::make_shared<HostedTracker>(name, resolve(from_proto(pipeline)),
                                                 pool_.make_strand(), pool_.executor(), limits_);
  const std::lock_guard lock(mutex_);
  if (draining_) {
    throw Refusal(Refusal::Kind::kShuttingDown, "the server is shutting down");
  }
  if (trackers_.contains(name)) {
    throw Refusal(Refusal::Kind::kAlreadyExists, fmt::format("tracker '{}' already exists", name));
  }
  if (trackers_.size() >= kMostTrackers) {
    throw Refusal(Refusal::Kind::kAtLimit,
                  fmt::format("the server already has {} trackers", kMostTrackers));
  }
  trackers_[name] = tracker;
  spdlog::info("tracker {}: created with filter {}", name, tracker->pipeline().filter().type());
  return tracker;
}

std::shared_ptr<HostedTracker> TrackerDirectory::find(const std::string& name,
                                                      const std::string& instance_id) const {
  const std::lock_guard lock(mutex_);
  return find_locked(name, instance_id);
}

std::shared_ptr<HostedTracker> TrackerDirectory::find_locked(const std::string& name,
                                                             const std::string& instance_id) const {
  const auto found = trackers_.find(name);
  if (found == trackers_.end()) {
    throw Refusal(Refusal::Kind::kNotFound, fmt::format("there is no tracker {}", in_quotes(name)));
  }
  if (!instance_id.empty() && instance_id != found->second->instance_id()) {
    throw Refusal(Refusal::Kind::kOtherInstance,
                  fmt::format("tracker '{}' is instance '{}', not {}", name,
                              found->second->instance_id(), in_quotes(instance_id)));
  }
  return found->second;
}

// The token is the last name listed, so a page stays right while trackers come and go.
v1::ListTrackersResponse TrackerDirectory::list(const v1::ListTrackersRequest& request) const {
  const std::uint32_t size = request.page_size() == 0 ? 100 : std::min(request.page_size(), 1000U);
  v1::ListTrackersResponse page;
  const std::lock_guard lock(mutex_);
  auto next = trackers_.upper_bound(request.page_token());
  for (std::uint32_t listed = 0; listed < size && next != trackers_.end(); ++listed, ++next) {
    *page.add_trackers() = next->second->summarize();
  }
  if (next != trackers_.end()) {
    page.set_next_page_token(std::prev(next)->first);
  }
  return page;
}

void TrackerDirectory::remove(const std::string& name, const std::string& instance_id) {
  std::unique_lock lock(mutex_);
  const auto tracker = find_locked(name, instance_id);
  trackers_.erase(name);
  lock.unlock();
  tracker->discard();
  spdlog::info("tracker {}: deleted", name);
}

void TrackerDirectory::drain() {
  std::unique_lock lock(mutex_);
  draining_ = true;
  const auto trackers = trackers_;
  lock.unlock();
  const auto drained = std::make_shared<std::latch>(std::ssize(trackers));
  for (const auto& [name, tracker] : trackers) {
    tracker->drain([drained] { drained->count_down(); });
  }
  drained->wait();
}

}  // namespace covey::server
