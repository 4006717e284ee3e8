#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "covey/server/trackers/log/intake.h"
#include "covey/server/trackers/running/recovery.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// A tracker as the server runs it. Any thread may use it, and no call waits for the filter or the
/// disk.
///
///     Intake -> log -> Runner -> UpdateLog -> subscribers
///                         `-> Archive -> updates and checkpoints
class HostedTracker {
 public:
  HostedTracker(InitialState initial, const HostOptions& options, std::shared_ptr<Storage> storage,
                Strand strand, Executor executor, Strand background);

  [[nodiscard]] const std::shared_ptr<TrackerContext>& context() const { return context_; }
  [[nodiscard]] const std::string& instance_id() const { return context_->instance_id; }
  [[nodiscard]] std::shared_ptr<const Archive> archive() const { return archive_; }
  [[nodiscard]] Intake& intake() const { return *intake_; }
  [[nodiscard]] Ticket gateway_ticket() const { return gateways_; }
  [[nodiscard]] Ticket subscriber_ticket() const { return subscribers_; }

  /// Without the pipeline.
  [[nodiscard]] v1::Tracker summarize(bool with_statistics = false) const;
  /// With the pipeline.
  [[nodiscard]] v1::Tracker describe() const;
  /// With both.
  [[nodiscard]] v1::Tracker report() const;

  /// The records that are stored and not yet filtered.
  [[nodiscard]] std::uint64_t lag() const;
  /// About how long its scans have kept a thread busy, in all. It counts from an arbitrary start.
  [[nodiscard]] Clock::duration work() const;

  /// Where its retained log starts.
  [[nodiscard]] std::uint64_t first_position() const { return archive_->first_position(); }
  /// What the server's start found wrong with its stored data, if that stopped it.
  [[nodiscard]] const std::optional<std::string>& damage() const { return damage_; }

  /// For a new tracker, whose first record is stored.
  void begin(PipelineRecord first, std::size_t bytes);

  /// Completes once the change is stored. Throws InvalidInput if `pipeline` is wrong by itself.
  void change(const v1::Pipeline& pipeline, std::uint64_t expected_revision, Completion done);

  /// Takes no more scans, and completes once the smoother's tail is published, or with the failure,
  /// deletion or shutdown that came first.
  void finish(Completion done);

  /// Completes once it is stored that the next scan sets the time.
  void reset_time(Completion done);

  /// For a shutdown or a move: takes no more scans, and calls `done` once those accepted are
  /// published and a checkpoint stands at the log's end.
  void drain(const Refusal& reason, std::function<void()> done);

  /// For a shutdown that has taken too long: cancels the scan under way, and leaves it and all
  /// later ones to the next start.
  void cut_short();

  /// Drops all work that waits, and ends every stream. After `done`, its storage may be stopped.
  void abandon(const Refusal& reason, std::function<void()> done);

  /// Does what the wall clock alone makes due. To be called several times a second.
  void keep_time() {
    intake_->keep_time();
    context_->updates.trim();
    context_->store_overdue_mark();
    archive_->store_overdue();
  }
  void apply_retention() { archive_->tidy(); }

 private:
  [[nodiscard]] v1::TrackerStatistics statistics() const;

  const std::shared_ptr<TrackerContext> context_;
  const std::shared_ptr<Archive> archive_;
  const std::shared_ptr<Runner> runner_;
  const std::optional<std::string> damage_;
  std::shared_ptr<Intake> intake_;
  const Ticket gateways_ = std::make_shared<char>();
  const Ticket subscribers_ = std::make_shared<char>();
};

}  // namespace covey::server
