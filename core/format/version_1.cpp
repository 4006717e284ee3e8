// Version 1 has every track at the time of the last scan, a whole posterior for each scan in the
// smoother's window, and the default filter as a TOMB/P whose densities are its hypotheses.

#include <algorithm>
#include <utility>

#include "covey/core/format/parts.h"

namespace covey {
namespace {

struct IdOfVersion1 {
  TrackLabel label{};
  TrackId id{};
  /// Since the filter dropped its track.
  std::uint32_t scans_gone = 0;
};

std::vector<IdOfVersion1> read_ids(Archive& archive, std::uint64_t& issued) {
  std::vector<IdOfVersion1> ids;
  archive.value(issued, stored::kCounter, "number of ids");
  archive.list(ids, sizeof(TrackLabel) + sizeof(TrackId), [&](IdOfVersion1& entry) {
    archive.value(entry.label);
    archive.value(entry.id);
    archive.require(entry.id > TrackId{0} && entry.id <= TrackId{issued}, "id");
    archive.value(entry.scans_gone);
  });
  archive.require(
      std::ranges::adjacent_find(ids, std::greater_equal{}, &IdOfVersion1::label) == ids.end(),
      "order of ids");
  return ids;
}

/// It does not say which tracks were reported. So all count as such, until the next complete set.
void register_ids(std::span<const IdOfVersion1> ids, const std::deque<Stage>& stages,
                  TrackRegister& all) {
  std::vector<TrackLabel> ending;
  for (const Stage& stage : stages) {
    ending.insert(ending.end(), stage.ended.begin(), stage.ended.end());
  }
  std::ranges::sort(ending);
  for (const auto& [label, id, scans_gone] : ids) {
    if (scans_gone == 0 || std::ranges::binary_search(ending, label)) {
      const auto status = TrackRegister::Status::kReported;
      all.records[label] = {id,
                            {scans_gone == 0 ? status : TrackRegister::Status::kWithdrawn, status}};
      all.counts[0] += scans_gone == 0 ? 1 : 0;
      ++all.counts[1];
    }
  }
}

/// Its parents are numbered among all hypotheses of the stage `before`.
void renumber_parents(Stage& stage, const Stage& before) {
  LabelCursor old(before.labels);
  for (std::size_t i = 0; i < stage.hypotheses.tracks.size(); ++i) {
    const std::size_t first =
        old.reaches(stage.labels[i]) ? before.members_of(old.index()).begin : 0;
    for (const Share& hypothesis : stage.hypotheses.tracks[i]) {
      for (Share& parent : stage.hypotheses.parents[hypothesis.member]) {
        parent.member -= std::min(parent.member, first);
      }
    }
  }
}

void complete_stages(std::deque<Stage>& stages) {
  for (std::size_t k = 0; k < stages.size(); ++k) {
    stages[k].observed.assign(stages[k].size(), 1);
    if (k > 0) {
      std::ranges::set_difference(stages[k - 1].labels, stages[k].labels,
                                  std::back_inserter(stages[k].ended));
      renumber_parents(stages[k], stages[k - 1]);
    }
  }
}

pmb::PmbState read_mixture_pmb(Archive& archive, const FilterType& type, Shape shape,
                               std::optional<Time> time) {
  TombpState tombp;
  Mixtures mixtures;
  DensityState densities;
  archive_tombp(archive, tombp);
  archive.require(time || tombp.labels.empty(), "time of a track");
  archive_densities(archive, densities, type, shape,
                    archive_partition(archive, mixtures, tombp.labels.size()), 0);

  pmb::PmbState state{.hypotheses = {shape.state_size, shape.modes, densities.detections.size()},
                      .undetected = std::move(densities.undetected),
                      .live_tracks = tombp.labels.size(),
                      .labels_issued = tombp.labels_issued,
                      .time = time};
  state.sweeps.left.mean = state.undetected.expected_count();
  state.hypotheses.states = std::move(densities.gaussians);
  state.hypotheses.mode_weights = std::move(densities.mode_weights);
  for (const auto& [name, records] : densities.detections) {
    state.sensors.push_back({name});
  }
  for (std::size_t i = 0; i < tombp.labels.size(); ++i) {
    const Range own = mixtures.range_of(i);
    state.tracks.push_back({tombp.labels[i], *time, tombp.existences[i], tombp.floors[i],
                            static_cast<std::uint32_t>(own.begin),
                            static_cast<std::uint32_t>(own.size())});
    for (const auto& [name, records] : densities.detections) {
      state.phases.push_back(records[own.begin].phase);
    }
  }
  for (const auto& [member, weight] : mixtures.entries()) {
    state.hypotheses.weights.push_back(weight);
    for (const auto& [name, records] : densities.detections) {
      state.hypotheses.memories.push_back({records[member].memory});
    }
  }
  return state;
}

}  // namespace

void read_version_1(Archive& archive, EstimatorState& state, const Pipeline& pipeline,
                    Shape shape) {
  const std::vector<IdOfVersion1> ids = read_ids(archive, state.track_register.ids_issued);
  const bool smooths_phd = pipeline.smoother.type == "phd";
  if (smooths_phd) {
    archive.value(state.phd_window.popped, stored::kCounter, "number of scans");
  }
  std::deque<Stage> stages;
  archive_stages(archive, stages, shape);
  complete_stages(stages);
  register_ids(ids, stages, state.track_register);
  if (smooths_phd) {
    state.phd_window.stages = std::move(stages);
  } else {
    std::ranges::for_each(stages, [&](Stage& stage) { state.history.append(std::move(stage)); });
  }

  const FilterType& type = filter_type(pipeline.filter.type);
  if (type.recursion == FilterType::Recursion::kMixturePmb) {
    state.filter.pmb = read_mixture_pmb(archive, type, shape, state.time);
  } else {
    archive_reference_filter(archive, state.filter.reference, type, shape, state.phd_window);
  }
}

}  // namespace covey
