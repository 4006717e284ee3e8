#pragma once

#include <cstdint>
#include <optional>
#include <queue>
#include <vector>

#include "covey/core/association/box_index.h"
#include "covey/core/pmb/options.h"
#include "covey/core/pmb/state.h"

namespace covey::pmb {

/// Says which tracks a scan of single plots must touch, without a look at the others: where each
/// track can be reached, and when its misses and its fading come due.
///
/// It holds for one *period* of scan time, and is renewed for the next. Periods are multiples on
/// the clock, so that all of it follows from the state alone and needs no place in a checkpoint.
class Agenda {
 public:
  Agenda(const Setting& setting, const PmbOptions& options, const PmbState& state);

  /// Whether it holds at `time`.
  [[nodiscard]] bool covers(Time time) const;
  [[nodiscard]] bool share_a_period(Time a, Time b) const { return start_of(a) == start_of(b); }
  /// Enters all tracks, for the period of `time`.
  void renew(Time time);
  void invalidate() { start_.reset(); }

  /// Enters a track that has changed, begun or ended.
  void enter(std::uint32_t row);

  /// Appends the rows of the tracks that at `time` are overdue under the remembered `sensor`, or
  /// have faded to the report threshold or to their floor. Each must be entered again.
  void take_due(Time time, std::size_t sensor, std::vector<std::uint32_t>& rows);

  /// Of each track: all that its gate can cover within the period.
  [[nodiscard]] const BoxIndex& reaches() const { return reaches_; }

  /// Of each remembered sensor.
  [[nodiscard]] std::span<const std::optional<double>> revisit_times() const {
    return revisit_times_;
  }

 private:
  /// Entries stay when their track changes, and are checked when they come up.
  using Queue = std::priority_queue<std::pair<Time, std::uint32_t>,
                                    std::vector<std::pair<Time, std::uint32_t>>, std::greater<>>;

  [[nodiscard]] Time start_of(Time time) const;
  [[nodiscard]] GroundBox reach_of(std::uint32_t row) const;
  // Nothing if that is after the period.
  [[nodiscard]] std::optional<Time> miss_due(std::uint32_t row, std::size_t sensor) const;
  [[nodiscard]] std::optional<Time> fading_due(std::uint32_t row) const;
  [[nodiscard]] std::optional<Time> within_period(Time from, double seconds) const;
  void schedule(std::uint32_t row);

  const Setting setting_;
  const PmbState& state_;
  std::vector<std::optional<double>> revisit_times_;
  std::vector<double> overdue_phases_;
  std::int64_t period_nanoseconds_ = 1;
  /// How far a scan can be off time, either way.
  double greatest_age_ = 0;
  /// The survival probability over one period.
  double survival_ = 1;

  std::optional<Time> start_;
  Time end_;
  BoxIndex reaches_;
  std::vector<Queue> misses_;  ///< Under each remembered sensor.
  Queue fadings_;
};

}  // namespace covey::pmb
