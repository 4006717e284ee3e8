#pragma once

#include <functional>
#include <mutex>
#include <set>

#include "covey/server/cluster/roster/tracker_streams.h"

namespace covey::server {

/// Adds trackers to the cluster and removes them, in steps that any node can tidy up after. Any
/// thread may use it. Its members wait for the brokers, and throw Refusal or StorageError.
class Registrar {
 public:
  /// `node_id` is that of its heartbeats.
  Registrar(Links links, std::string node_id, std::size_t most_trackers);

  [[nodiscard]] Roster& roster() { return roster_; }

  /// `fill` writes the tracker's first entries. Returns the number of the first roster that has it.
  std::uint64_t enrol(const std::string& name, const std::string& instance_id,
                      const std::function<void(Store& log, Store& results)>& fill);

  /// Returns the number of the first roster without it. Its streams stay until a sweep.
  std::uint64_t strike(const Listing& listing);

  /// Strikes the trackers that were left half made. One node also deletes the streams of all
  /// struck.
  void sweep(const std::function<bool(const std::string& node_id)>& is_alive, bool for_all);

 private:
  void reserve(const Listing& listing);
  [[nodiscard]] bool is_enrolling(const std::string& stream_id) const;

  const Links links_;
  const std::string node_id_;
  const std::size_t most_trackers_;
  Roster roster_{links_.log, links_.replicas};

  mutable std::mutex mutex_;  // Guards what follows.
  std::set<std::string> enrolling_;
};

}  // namespace covey::server
