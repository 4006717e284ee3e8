#include <utility>

#include "covey/core/format/parts.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

/// Returns the number of their hypotheses.
std::size_t archive_pmb_tracks(Archive& archive, pmb::PmbState& state) {
  constexpr Bounds kHypotheses{1, 64};
  std::uint32_t hypotheses = 0;
  TrackLabel before{};
  archive.list(state.tracks, 4 * sizeof(double), [&](pmb::Track& track) {
    archive_next_label(archive, track.label, before, state.labels_issued);
    archive.value(track.time.nanoseconds);
    archive.require(state.time && track.time <= *state.time, "time of a track");
    archive.value(track.existence, stored::kProbability, "existence");
    archive.value(track.floor, stored::kFloor, "pruning threshold");
    archive.value(track.hypotheses, kHypotheses, "number of hypotheses");
    track.first_hypothesis = std::exchange(hypotheses, hypotheses + track.hypotheses);
  });
  state.live_tracks = state.tracks.size();
  archive.values(archive.sized(state.phases, state.tracks.size() * state.sensors.size()),
                 stored::kPhase, "time since a detection opportunity");
  return hypotheses;
}

void archive_hypotheses(Archive& archive, pmb::HypothesisTable& table, std::size_t size,
                        std::size_t sensors, Shape shape) {
  table.modes = shape.modes;
  table.sensors = sensors;
  archive.values(archive.sized(table.weights, size), stored::kWeight, "weight in a mixture");
  archive.values(archive.sized(table.mode_weights, shape.modes > 1 ? size * shape.modes : 0),
                 stored::kWeight, "weight of a mode");
  archive_gaussians(archive, table.states, shape.state_size, size * shape.modes);
  archive.expect(size * sensors, sizeof(DetectionMemory));
  table.memories.resize(size * sensors);
  for (pmb::Memory& memory : table.memories) {
    archive_memory(archive, memory);
    archive.value(memory.own_share, {1e-100, 1e12}, "share of a hypothesis");
  }
}

void archive_compact_pmb(Archive& archive, pmb::PmbState& state, Shape shape) {
  archive.value(state.labels_issued, stored::kCounter, "number of labels");
  archive_time(archive, state.time);
  if (archive.present(state.report_threshold)) {
    archive.value(*state.report_threshold);
    archive.require(state.time.has_value(), "time of a track");
  }
  archive.list(state.sensors, 2 * sizeof(double), [&](pmb::RememberedSensor& sensor) {
    archive.text(sensor.name);
    archive.flag(sensor.revisits);
    archive.value(sensor.unswept_seconds, {0, limits::kLongestGap}, "time between scans");
  });
  archive_transition(archive, state.sweeps.since);
  archive_undetected(archive, state.sweeps.left);
  archive.value(state.sweeps.in_a_row);
  for (double* total : {&state.totals.existences, &state.totals.squares}) {
    archive.value(*total, {-1e30, 1e30}, "number of targets");
  }
  const std::size_t hypotheses = archive_pmb_tracks(archive, state);
  archive_hypotheses(archive, state.hypotheses, hypotheses, state.sensors.size(), shape);
  archive_undetected_state(archive, state.undetected, shape);
}

}  // namespace

void archive_pmb(Archive& archive, pmb::PmbState& state, Shape shape) {
  if (pmb::is_compact(state)) {
    archive_compact_pmb(archive, state, shape);
  } else {
    pmb::PmbState copy = state;
    pmb::compact(copy);
    archive_compact_pmb(archive, copy, shape);
  }
}

}  // namespace covey
