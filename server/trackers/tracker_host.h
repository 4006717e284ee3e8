#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "covey/server/trackers/hosted_tracker.h"

namespace covey::server {

/// The threads and the clock that one server's trackers share. Any thread may use it. It must
/// outlive the trackers, their handles and their streams.
class TrackerHost {
 public:
  explicit TrackerHost(HostOptions options);

  [[nodiscard]] const HostOptions& options() const { return options_; }

  /// As the function of that name.
  std::optional<InitialState> recover(Storage& storage, const std::string& instance_id,
                                      bool crashed);

  /// The tracker first catches up with its log, in the background.
  std::shared_ptr<HostedTracker> host(InitialState initial, std::shared_ptr<Storage> storage);

  std::shared_ptr<TrackerHandle> handle(std::shared_ptr<HostedTracker> tracker);

  /// From HostOptions::grace after this call, no tracker filters any more.
  void begin_grace() { grace_ends_ = Clock::now() + options_.grace; }

  /// Runs the jobs that are queued, and no later one.
  void stop();

 private:
  void keep_time(const std::stop_token& stop);
  std::vector<std::shared_ptr<HostedTracker>> living();

  const HostOptions options_;
  /// Each spare thread serves one tracker that has turned slow, until its scan is over.
  WorkerPool filters_{options_.threads, {.threads = 64}};
  WorkerPool readers_{2};
  /// One thread, since a checkpoint in the background takes as much memory again as its tracker.
  WorkerPool checkpoints_{1};
  Listeners pulse_;
  std::atomic<Clock::time_point> grace_ends_ = Clock::time_point::max();

  std::mutex mutex_;  // Guards what follows.
  std::vector<std::weak_ptr<HostedTracker>> trackers_;

  std::jthread clock_;
};

}  // namespace covey::server
