#pragma once

// All that the default tracker knows between two scans, as plain data.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/core/filtering/step.h"
#include "covey/core/filtering/undetected_state.h"

namespace covey::pmb {

/// A Bernoulli: a target that may exist. It stands at its own time, that of the last scan that
/// touched it.
struct Track {
  /// An ended track stays in the table until that is compacted.
  [[nodiscard]] bool has_ended() const { return hypotheses == 0; }
  [[nodiscard]] Range hypothesis_range() const {
    return {first_hypothesis, first_hypothesis + hypotheses};
  }

  TrackLabel label;
  Time time;
  double existence;
  /// The existence at which it is pruned.
  double floor;
  std::uint32_t first_hypothesis;
  std::uint32_t hypotheses;
};

/// What one sensor has lately made of one hypothesis.
struct Memory : DetectionMemory {
  /// The share of its weight that rests on past plots alone. The look-ahead has lent it the rest,
  /// for plots that were still to come. The sensor's next scan takes that back, or they would count
  /// twice. Under lines that cross it is more than 1, by what other tracks' competition has cost.
  double own_share = 1;
};

/// Each hypothesis stands for some ways in which its track's recent scans may have gone.
struct HypothesisTable {
  HypothesisTable() = default;
  HypothesisTable(int state_size, int mode_count, std::size_t sensor_count)
      : modes(mode_count), sensors(sensor_count), states(state_size) {}

  [[nodiscard]] std::size_t size() const { return weights.size(); }
  /// An empty table of the same columns.
  [[nodiscard]] HypothesisTable alike() const { return {states.state_size(), modes, sensors}; }
  void resize(std::size_t count);
  /// Sets the rows from `first` on to `range` of `other`.
  void copy(std::size_t first, const HypothesisTable& other, Range range);

  int modes = 1;
  std::size_t sensors = 0;
  /// They add up to 1 for each track, and the heaviest comes first.
  Buffer<double> weights;
  /// For each hypothesis, one for each of the motion's modes. One mode needs no weights.
  GaussianSet states;
  Buffer<double> mode_weights;
  /// For each hypothesis, one for each of PmbState::sensors.
  Buffer<Memory> memories;
};

/// A sensor whose DetectionModel has a memory, or whose lines cross another's.
struct RememberedSensor {
  std::string name;
  bool revisits = false;
  /// Of its scans that have not thinned the undetected targets yet.
  double unswept_seconds = 0;
};

/// Where the undetected targets stand, which is at the last sweep.
struct Sweeps {
  /// From then to the last scan.
  Transition since;
  /// What it left.
  UndetectedTargets left;
  /// How many of the last scans in a row have made one.
  std::uint32_t in_a_row = 0;
};

/// Over all tracks, at the last scan's time. They give the moments of the number of targets.
struct Totals {
  void add(double existence, double sign) {
    existences += sign * existence;
    squares += sign * existence * existence;
  }

  double existences = 0;
  double squares = 0;
};

struct PmbState {
  [[nodiscard]] std::span<const double> phases_of(std::size_t track) const {
    return std::span(phases).subspan(track * sensors.size(), sensors.size());
  }

  /// By ascending label.
  Buffer<Track> tracks;
  /// For each track, its DetectionModel's phase under each of `sensors`.
  Buffer<double> phases;
  /// Those of a track are consecutive. Others that it once had stay until the table is compacted.
  HypothesisTable hypotheses;
  UndetectedState undetected;

  std::vector<RememberedSensor> sensors;
  Sweeps sweeps;
  Totals totals;
  std::size_t live_tracks = 0;
  std::uint64_t labels_issued = 0;
  std::optional<Time> time;  ///< Of the last scan.
  /// The `filter.report_threshold` under which every track has been considered. Without one, or
  /// under another, the next scan touches all tracks.
  std::optional<double> report_threshold;
};

/// Whether compact() would leave it as it is.
bool is_compact(const PmbState& state);

/// Drops the ended tracks, and the hypotheses that belong to no track.
void compact(PmbState& state);

/// Fits a state that is new, or was left under another pipeline, to that of `setting`.
void fit_to(const Setting& setting, PmbState& state);

}  // namespace covey::pmb
