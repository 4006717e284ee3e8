#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "covey/server/trackers/hosted_tracker.h"

namespace covey::server {

/// The server's trackers by name. Any thread may use it. Its members throw InvalidInput for a
/// malformed request and Refusal for one that cannot be served.
class TrackerDirectory {
 public:
  static constexpr std::size_t kMostTrackers = 10'000;

  TrackerDirectory(std::size_t threads, const TrackerLimits& limits)
      : limits_(limits), pool_(threads) {}

  std::shared_ptr<HostedTracker> create(const std::string& name, const v1::Pipeline& pipeline);

  /// An empty `instance_id` matches any instance.
  [[nodiscard]] std::shared_ptr<HostedTracker> find(const std::string& name,
                                                    const std::string& instance_id) const;

  [[nodiscard]] v1::ListTrackersResponse list(const v1::ListTrackersRequest& request) const;

  void remove(const std::string& name, const std::string& instance_id);

  /// Refuses new trackers and scans, and returns once every accepted scan's update is published.
  void drain();

 private:
  [[nodiscard]] std::shared_ptr<HostedTracker> find_locked(const std::string& name,
                                                           const std::string& instance_id) const;

  const TrackerLimits limits_;
  WorkerPool pool_;  // Outlives the trackers, whose strands belong to it.

  mutable std::mutex mutex_;  // Guards what follows.
  std::map<std::string, std::shared_ptr<HostedTracker>> trackers_;
  bool draining_ = false;
};

}  // namespace covey::server
