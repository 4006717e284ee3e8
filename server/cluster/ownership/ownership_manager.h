#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>

#include "covey/server/cluster/ownership/membership.h"
#include "covey/server/cluster/ownership/ownership.h"
#include "covey/server/cluster/ownership/placement.h"
#include "covey/server/cluster/routine.h"

namespace covey::server {

/// Decides which trackers this node owns, and tells the others. Any thread may use it.
class OwnershipManager {
 public:
  /// `node` has its name, address and version. `on_step` is given each view that it acts on.
  OwnershipManager(TrackerHost& host, const Links& links, const Roster& roster,
                   Membership& membership, v1::Node node,
                   std::function<void(const Membership::View&)> on_step);
  ~OwnershipManager() { vanish(); }

  /// Null unless this node serves it.
  [[nodiscard]] std::shared_ptr<HostedTracker> serving(const std::string& instance_id) const;

  void hurry() { routine_.hurry(); }

  /// Hands all trackers over, and returns once the others have been told.
  void leave() { end(Stage::kLeaving); }
  /// Stores nothing more and tells no one, as if the node had died.
  void vanish() { end(Stage::kVanishing); }

  /// As Ownership::blame.
  void blame(const std::string& instance_id) const;

 private:
  using Ownerships = std::map<std::string, std::shared_ptr<Ownership>>;
  enum class Stage : std::uint8_t { kStaying, kLeaving, kVanishing };

  void step();
  void review(const Membership::View& view, const Roster::Version& roster);
  void adopt_orphans(const Membership::View& view, const Roster::Version& roster);
  void shed(const Membership::View& view, const Roster::Version& roster);
  void do_chores();
  void announce(const Membership::View& view, const Roster::Version& roster);
  void end(Stage stage);
  [[nodiscard]] Ownerships ownerships() const;

  TrackerHost& host_;
  const Links& links_;
  const Roster& roster_;
  Membership& membership_;
  const v1::Node node_;
  const std::function<void(const Membership::View&)> on_step_;
  std::atomic<Stage> stage_ = Stage::kStaying;

  // These belong to the routine's thread, and are by instance id.
  Loads last_loads_;
  std::map<std::string, Clock::time_point> orphaned_since_;
  std::map<std::string, Clock::time_point> declined_until_;
  // So do these.
  bool was_in_touch_ = false;
  std::string takers_;
  Clock::time_point next_shedding_;
  Clock::time_point next_measuring_;
  Clock::time_point next_widening_;
  Clock::time_point had_quorum_ = Clock::now();
  Clock::time_point announced_;
  std::string last_news_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::condition_variable ended_;
  Ownerships ownerships_;
  bool has_ended_ = false;

  Routine routine_;
  WorkerPool background_{8};
};

}  // namespace covey::server
