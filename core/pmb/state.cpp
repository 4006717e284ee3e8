#include "covey/core/pmb/state.h"

#include <algorithm>
#include <utility>

#include "covey/core/pmb/crossings.h"

namespace covey::pmb {

void HypothesisTable::resize(std::size_t count) {
  weights.resize(count);
  states.resize(count * modes);
  mode_weights.resize(modes > 1 ? count * modes : 0);
  memories.resize(count * sensors);
}

void HypothesisTable::copy(std::size_t first, const HypothesisTable& other, Range range) {
  const auto copy_column = [&](auto& to, const auto& from, std::size_t each) {
    std::copy_n(from.data() + range.begin * each, range.size() * each, to.data() + first * each);
  };
  copy_column(weights, other.weights, 1);
  copy_column(mode_weights, other.mode_weights, modes > 1 ? modes : 0);
  copy_column(memories, other.memories, sensors);
  states.copy(first * modes, other.states, Range{range.begin * modes, range.end * modes});
}

bool is_compact(const PmbState& state) {
  std::size_t used = 0;
  for (const Track& track : state.tracks) {
    if (track.has_ended() ||
        track.first_hypothesis != std::exchange(used, used + track.hypotheses)) {
      return false;
    }
  }
  return used == state.hypotheses.size();
}

void compact(PmbState& state) {
  const std::size_t sensors = state.sensors.size();
  std::size_t used = 0;
  for (const Track& track : state.tracks) {
    used += track.hypotheses;
  }
  HypothesisTable table = state.hypotheses.alike();
  table.resize(used);
  std::size_t kept = 0;
  used = 0;
  for (std::size_t i = 0; i < state.tracks.size(); ++i) {
    if (Track track = state.tracks[i]; !track.has_ended()) {
      table.copy(used, state.hypotheses, track.hypothesis_range());
      track.first_hypothesis = std::exchange(used, used + track.hypotheses);
      for (std::size_t s = 0; s < sensors; ++s) {
        state.phases[kept * sensors + s] = state.phases[i * sensors + s];
      }
      state.tracks[kept++] = track;
    }
  }
  state.tracks.resize(kept);
  state.phases.resize(kept * sensors);
  state.hypotheses = std::move(table);
}

void fit_to(const Setting& setting, PmbState& state) {
  const bool lines_cross = has_crossings(setting.pipeline);
  std::vector<RememberedSensor> sensors;
  for (const SensorOptions& sensor : setting.pipeline.sensors) {
    if (const DetectionModel& model = setting.model.sensor(sensor.name).detection();
        model.has_memory() || (lines_cross && gives_lines(sensor))) {
      sensors.push_back({sensor.name, !model.sees_all_at_once()});
    }
  }
  HypothesisTable& table = state.hypotheses;
  if (state.tracks.empty()) {
    table = {setting.model.state_size(), setting.model.motion().mode_count(), state.sensors.size()};
  }
  Buffer<double> phases(state.tracks.size() * sensors.size(), DetectionModel::kUnknownPhase);
  Buffer<Memory> memories(table.size() * sensors.size(), Memory{});
  for (std::size_t s = 0; s < sensors.size(); ++s) {
    const auto known = std::ranges::find(state.sensors, sensors[s].name, &RememberedSensor::name);
    if (known == state.sensors.end() || known->revisits != sensors[s].revisits) {
      state.report_threshold.reset();  // The smoother may have kept no anchors so far.
    }
    if (known == state.sensors.end()) {
      continue;
    }
    const auto place = static_cast<std::size_t>(known - state.sensors.begin());
    sensors[s].unswept_seconds = known->unswept_seconds;
    for (std::size_t i = 0; i < state.tracks.size(); ++i) {
      phases[i * sensors.size() + s] = state.phases_of(i)[place];
    }
    for (std::size_t h = 0; h < table.size(); ++h) {
      memories[h * sensors.size() + s] = table.memories[h * table.sensors + place];
    }
  }
  state.phases = std::move(phases);
  table.memories = std::move(memories);
  table.sensors = sensors.size();
  state.sensors = std::move(sensors);
}

}  // namespace covey::pmb
