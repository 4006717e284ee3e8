#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "covey/core/tracker.h"
#include "covey/server/trackers/log/log_reader.h"
#include "covey/server/trackers/results/archive.h"
#include "covey/server/trackers/running/worker_pool.h"

namespace covey::server {

/// A filter, and the point of the log that it stands at.
struct Progress {
  LogState log;
  /// None before the first record, and after the last.
  std::optional<Tracker> filter;
  /// Of the last checkpoint.
  storage::v1::Mark mark;
};

/// Applies a tracker's stored records to its filter, publishes the updates, and makes checkpoints.
/// Any thread may use it. The work runs on the strand a record at a time, so that trackers take
/// turns on the pool however much one of them has waiting.
class Runner : public std::enable_shared_from_this<Runner> {
 public:
  Runner(std::shared_ptr<TrackerContext> context, std::shared_ptr<Archive> archive,
         Progress progress, Strand strand, Executor executor);

  /// First of all: applies the stored records up to `last_position`, as after a restart.
  void replay(std::uint64_t last_position);

  /// Applies the next record, which took `bytes` to store, and calls `done`.
  void apply(Record record, std::size_t bytes, Clock::time_point arrival,
             std::function<void()> done);

  /// Calls `job` on the strand, after everything so far.
  void then(std::function<void()> job);

  /// Makes a checkpoint after everything so far, unless the last one stands there.
  void checkpoint();

  /// Skips whatever records are left, and frees the filter.
  void discard();

  /// In the newest filtered set.
  [[nodiscard]] std::uint64_t targets() const { return targets_; }
  /// Of the last record applied.
  [[nodiscard]] std::uint64_t position() const { return position_; }
  /// The time that apply() has kept a thread busy, in all.
  [[nodiscard]] Clock::duration busy() const { return Clock::duration(busy_); }

 private:
  void run_next();
  void guarded(const std::function<void()>& work);
  void advance(const Record& record, std::size_t bytes);
  void publish(const Update& update, std::uint64_t revision);
  [[nodiscard]] bool checkpoint_is_due() const;
  void make_checkpoint();

  const std::shared_ptr<TrackerContext> context_;
  const std::shared_ptr<Archive> archive_;
  const Strand strand_;
  const Executor executor_;
  std::atomic<std::uint64_t> targets_ = 0;
  std::atomic<std::uint64_t> position_;
  std::atomic<Clock::rep> busy_ = 0;
  std::atomic<bool> stopped_ = false;

  // Only the strand touches these.
  Progress progress_;
  std::uint64_t total_bytes_;
  std::uint64_t checkpointed_position_;
  Clock::duration work_since_checkpoint_{};
  Clock::duration checkpoint_cost_{};
  bool warned_of_caps_ = false;
  std::map<std::string, Clock::time_point> warned_at_;  ///< By key.
  std::uint64_t wild_times_ = 0;                        ///< They are logged ever more rarely.

  std::mutex mutex_;  // Guards what follows.
  std::deque<std::function<void()>> jobs_;
};

}  // namespace covey::server
