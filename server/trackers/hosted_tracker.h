#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "covey/core/scan_checker.h"
#include "covey/core/tracker.h"
#include "covey/server/trackers/gateway_ledger.h"
#include "covey/server/trackers/update_log.h"
#include "covey/server/trackers/worker_pool.h"

namespace covey::server {

/// An amount of scans that wait for the filter.
struct Backlog {
  [[nodiscard]] bool reaches(const Backlog& bound) const {
    return scans >= bound.scans || bytes >= bound.bytes;
  }

  std::size_t scans = 0;
  std::size_t bytes = 0;
};

struct TrackerLimits {
  /// Ingest streams stop reading at this backlog, which slows their gateways down.
  Backlog pause_at{16, std::size_t{32} << 20U};
  /// Scans that were already under way are answered with a retry at this backlog.
  Backlog retry_at{256, std::size_t{256} << 20U};
  /// The memory for updates that subscribers can still read.
  std::size_t history_bytes = std::size_t{512} << 20U;
};

/// A tracker as the server runs it. Any thread may use it, and no call waits for the filter: scans
/// are judged and queued under a lock, and filtered on the tracker's strand in that order.
class HostedTracker : public std::enable_shared_from_this<HostedTracker> {
 public:
  struct OpenedRun {
    std::shared_ptr<GatewayRun> run;
    std::uint64_t last_accepted = 0;
  };

  /// `pipeline` must be resolved.
  HostedTracker(std::string name, const Pipeline& pipeline, Strand strand, Executor executor,
                const TrackerLimits& limits);

  [[nodiscard]] const std::string& instance_id() const { return instance_id_; }
  [[nodiscard]] const v1::Pipeline& pipeline() const { return pipeline_; }
  UpdateLog& updates() { return updates_; }

  /// Everything but the pipeline.
  [[nodiscard]] v1::Tracker summarize() const;
  [[nodiscard]] v1::Tracker describe() const;

  /// Wakes `listener` whenever wants_scans() turns true or stop_reason() appears.
  OpenedRun open_run(const std::string& gateway_id, const std::string& run_id,
                     std::weak_ptr<Listener> listener);
  [[nodiscard]] bool wants_scans() const;
  /// Why ingest streams should end, once the tracker is deleted or the server is shutting down.
  [[nodiscard]] std::optional<Refusal> stop_reason() const;

  v1::Ack submit(GatewayRun& run, std::uint64_t number, Scan scan);

  /// Takes no more scans, and calls `done` once the smoother's tail is published, or with the
  /// failure, deletion or shutdown that came first.
  void finish(std::function<void(const std::optional<Refusal>&)> done);

  /// For a shutdown: takes no more scans, and calls `done` once those accepted are published.
  void drain(std::function<void()> done);

  /// For a deletion: drops the scans that wait, and ends every stream.
  void discard();

 private:
  static constexpr std::uint64_t kEpoch = 1;
  static constexpr std::uint64_t kPipelineRevision = 1;

  v1::Ack judge(std::uint64_t number, Time time, const std::optional<ScanRefusal>& fault);
  void process(const Scan& scan);
  void with_filter(const std::function<void(Tracker&)>& work);
  void publish(const Update& update);

  const std::string name_;
  const std::string instance_id_;
  const v1::Pipeline pipeline_;
  const TrackerLimits limits_;
  const Strand strand_;
  UpdateLog updates_;
  Listeners gateways_;

  // Only the strand touches these.
  std::optional<Tracker> filter_;
  bool warned_of_caps_ = false;

  mutable std::mutex mutex_;  // Guards what follows.
  ScanChecker checker_;
  GatewayLedger ledger_;
  Backlog backlog_;
  v1::TrackerState state_ = v1::TRACKER_STATE_RUNNING;
  std::string failure_;
  std::optional<Refusal> stop_reason_;
  bool discarded_ = false;
  std::uint64_t accepted_ = 0;
  std::uint64_t rejected_ = 0;
  std::uint64_t targets_ = 0;
};

}  // namespace covey::server
