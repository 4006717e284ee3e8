#pragma once

#include <memory>
#include <mutex>

#include "covey/cluster/v1/peers.pb.h"
#include "covey/server/cluster/roster/tracker_streams.h"
#include "covey/server/trackers/tracker_host.h"

namespace covey::server {

/// One node's time as the owner of one tracker. Any thread may use it. Only blame() waits.
///
///     opening -> serving -> closing -> over
///         `----------------------------'
class Ownership : public std::enable_shared_from_this<Ownership> {
 public:
  /// What all ownerships of a node share. It must outlive their jobs.
  struct Means {
    TrackerHost& host;
    const Links& links;
    /// For work that waits for the brokers.
    WorkerPool& background;
    /// Called after each change of phase.
    std::function<void()> changed;
  };

  /// `load` is a first guess.
  Ownership(Means means, Listing listing, double load);

  [[nodiscard]] const Listing& listing() const { return listing_; }
  /// Its phase is unspecified once it is over.
  [[nodiscard]] cluster::v1::Holding holding() const;
  /// Null unless it is serving.
  [[nodiscard]] std::shared_ptr<HostedTracker> tracker() const;
  /// How long this node should leave the tracker to others, once it is over.
  [[nodiscard]] Clock::duration abstention() const;

  /// Whether it was fenced out, or must be opened anew to go on.
  [[nodiscard]] bool is_lost() const;

  /// Claims the streams, and recovers the tracker from them.
  void open();
  /// Filters what was accepted and stores a checkpoint, so that the next owner redoes nothing.
  void hand_over();
  /// Stores nothing more, and ends its clients' streams with `reason`.
  void drop(const Refusal& reason);

  /// Finds out whether it is lost, which an idle tracker would not by itself.
  void confirm() const;
  /// To be called about once a second.
  void measure_load();
  /// Adds the replicas that its streams lack, if any.
  void widen();

  /// Stores that the tracker has crashed this process, so that it does not crash the next.
  void blame() const;

 private:
  void claim_and_recover();
  void fail_to_open(const std::exception& error, Clock::duration abstention);
  /// Returns the tracker if it was serving.
  std::shared_ptr<HostedTracker> begin_closing();
  void close(const std::shared_ptr<HostedTracker>& tracker, const Refusal& reason);

  const Means means_;
  const Listing listing_;
  const TrackerStreams streams_{means_.links, listing_};
  std::atomic<bool> needs_widening_ = true;

  mutable std::mutex mutex_;  // Guards what follows.
  cluster::v1::Holding holding_;
  std::shared_ptr<Storage> storage_;
  /// Those of `storage_`.
  std::vector<NatsStore*> stores_;
  std::shared_ptr<HostedTracker> tracker_;
  Clock::duration abstention_{};
  Clock::duration work_{};
  Clock::time_point measured_;
};

}  // namespace covey::server
