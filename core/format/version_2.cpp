#include <algorithm>

#include "covey/core/format/parts.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

void archive_register(Archive& archive, TrackRegister& all) {
  using Entry = LabelMap<TrackRegister::Record>::Entry;
  archive.value(all.ids_issued, stored::kCounter, "number of ids");
  all.counts = {};
  std::vector<Entry>& entries = all.records.entries();
  archive.list(entries, 4 * sizeof(std::uint64_t), [&](Entry& entry) {
    auto& [id, statuses, changed_at] = entry.value;
    archive.value(entry.label);
    archive.value(id);
    archive.require(id > TrackId{0} && id <= TrackId{all.ids_issued}, "id");
    for (std::size_t series = 0; series < statuses.size(); ++series) {
      archive.value(statuses[series]);
      archive.require(statuses[series] <= TrackRegister::Status::kWithdrawn, "status of an id");
      archive.value(changed_at[series].nanoseconds);
      all.counts[series] += statuses[series] == TrackRegister::Status::kReported ? 1 : 0;
    }
  });
  archive.require(
      std::ranges::adjacent_find(entries, std::greater_equal{}, &Entry::label) == entries.end(),
      "order of ids");
}

void archive_phd_window(Archive& archive, PhdWindow& window, Shape shape) {
  archive.value(window.popped, stored::kCounter, "number of scans");
  archive_stages(archive, window.stages, shape);
  for (Stage& stage : window.stages) {
    archive_labels(archive, stage.ended);
    archive.values(archive.sized(stage.observed, stage.size()));
  }
}

/// As far as predicted_estimates() reads them.
void archive_estimates(Archive& archive, Estimates& estimates, Shape shape) {
  const std::size_t terms = shape.state_size;
  Cardinality& count = estimates.cardinality;
  archive.value(estimates.time.nanoseconds);
  archive_labels(archive, estimates.labels);
  archive.values(archive.sized(estimates.existences, estimates.size()), stored::kShare,
                 "existence");
  archive.values(archive.sized(estimates.states, estimates.size() * terms));
  archive.values(archive.sized(estimates.covariances, estimates.size() * terms * (terms + 1) / 2));
  for (double* moment : {&count.mean, &count.variance, &count.undetected_mean}) {
    archive.value(*moment);
  }
  archive.value(count.first_count);
  archive.values(
      archive.sized(count.probabilities, archive.size(count.probabilities.size(), sizeof(double))));
}

}  // namespace

void archive_version_2(Archive& archive, EstimatorState& state, const Pipeline& pipeline,
                       Shape shape) {
  archive.flag(state.closed);
  if (archive.present(state.track_limit)) {
    archive.value(*state.track_limit, {1, limits::kTracks}, "limit on tracks");
  }
  archive_register(archive, state.track_register);
  archive_attribute_state(archive, state.attributes);
  archive_named_ids(archive, state.named_ids, state.track_register.ids_issued);
  if (pipeline.smoother.type == "phd") {
    archive_phd_window(archive, state.phd_window, shape);
  } else {
    archive_history(archive, state.history, shape);
  }
  const FilterType& type = filter_type(pipeline.filter.type);
  if (type.recursion == FilterType::Recursion::kMixturePmb) {
    archive_pmb(archive, state.filter.pmb, shape);
    return;
  }
  ReferenceState& reference = state.filter.reference;
  archive_reference_filter(archive, reference, type, shape, state.phd_window);
  if (archive.present(reference.last)) {
    archive_estimates(archive, *reference.last, shape);
  }
}

}  // namespace covey
