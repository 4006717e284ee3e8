#pragma once

#include <atomic>
#include <set>

#include "covey/server/cluster/calls/served_call.h"
#include "covey/server/cluster/calls/tunnel.h"
#include "covey/server/cluster/ownership/ownership_manager.h"
#include "covey/server/cluster/roster/registrar.h"
#include "covey/server/trackers/running/crash_marker.h"

namespace covey::server {

/// The parts that make a server a node of a cluster, and the routines between them. Any thread may
/// use it.
class Node {
 public:
  /// Returns once it has a quorum and knows the other nodes, or has waited long for that. Throws as
  /// Broker does, or NewerFormat.
  Node(HostOptions options, const NatsOptions& nats, const std::string& address);
  ~Node();

  /// Waits until `holds` for the view, but only so long.
  void await(Clock::duration patience, const std::function<bool(const Membership::View&)>& holds);
  /// After a change of the roster to `version`, waits a while for all nodes to know of it.
  void spread(std::uint64_t version);

  [[nodiscard]] Serving serving() const;

  /// Hands its trackers over, and breaks the calls that it passes on.
  void leave();

  TrackerHost host;
  const Links links;
  Membership membership;
  Registrar registrar;
  Tunnel tunnel;

 private:
  void follow(const Membership::View& view);
  void watch_roster();
  void sweep();

  Routine roster_watch_;
  Routine sweeper_;
  Routine link_watch_;
  /// It belongs to the ownership manager's thread.
  std::set<std::string> members_;
  /// It belongs to the roster's watch.
  bool had_quorum_ = true;
  /// It belongs to the sweeper.
  bool roster_is_wide_ = false;

  OwnershipManager ownership_manager_;
  const CrashWatch crash_watch_;
};

}  // namespace covey::server
