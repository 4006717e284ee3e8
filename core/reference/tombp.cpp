#include "covey/core/reference/tombp.h"

#include <algorithm>
#include <utility>

namespace covey {

Posterior Tombp::advance(const Step& step) {
  Posterior posterior;

  for (double& existence : state_.existences) {
    existence *= step.transition.survival;  // (6)
  }
  densities_->predict(step);  // (5) and (7)

  const Evidence evidence = densities_->weigh(step);
  const UndetectedEvidence undetected = densities_->weigh_undetected(step);
  const BernoulliUpdate update(state_.existences, evidence, undetected.first_detections, step.batch,
                               step.executor, step.wants_likelihood);
  update_existences(step, update);
  posterior.undetected = undetected.missed;

  // Pruning comes before the densities' update, so that a pruned track costs nothing more.
  const auto [kept, born] = prune(step, update, posterior);
  posterior.new_track_ages =
      densities_->update(step, kept, born, posterior.summary).new_ages;  // (19) and (24)
  densities_->undetected().miss(1);                                      // (8)

  set_states(posterior, densities_->moments(), step.executor);
  state_.labels = posterior.labels;
  state_.existences = posterior.existences;
  posterior.log_likelihood = update.log_evidence() -
                             (undetected.predicted - undetected.missed.mean) -
                             step.exposure.looks * step.batch.sensor().options().clutter.rate;
  posterior.summary.pairs = evidence.likelihoods.size();
  posterior.summary.dropped_pairs = evidence.likelihoods.dropped();
  posterior.summary.unsettled_clusters = update.unsettled_clusters();
  return posterior;
}

/// Of the old tracks, and then of a new one for each measurement.
void Tombp::update_existences(const Step& step, const BernoulliUpdate& update) {
  const std::size_t old_tracks = state_.labels.size();
  state_.existences.resize(old_tracks + step.batch.size());
  state_.floors.resize(state_.existences.size());
  for_each_index(step.executor, old_tracks, [&](std::size_t i) {
    state_.existences[i] = std::min(update.weights_of(i).weight(), 1.0);
  });
  for_each_index(step.executor, step.batch.size(), [&](std::size_t j) {
    state_.existences[old_tracks + j] = update.newborn(j);
    state_.floors[old_tracks + j] = update.floor(j, step.options.prune_threshold);
  });
}

/// Lists the likeliest tracks above their floors in `posterior`.
Tombp::Survivors Tombp::prune(const Step& step, const BernoulliUpdate& update,
                              Posterior& posterior) {
  const std::vector<double>& existences = state_.existences;
  const Buffer<std::size_t> chosen =
      heaviest(indices_where(step.executor, existences.size(),
                             [&](std::size_t i) { return existences[i] > state_.floors[i]; }),
               existences, step.options.max_tracks.value(), posterior.summary.dropped_tracks);
  const std::size_t old_tracks = state_.labels.size();
  Survivors survivors;
  std::vector<double> floors;
  for (const std::size_t i : chosen) {
    posterior.existences.push_back(existences[i]);
    floors.push_back(state_.floors[i]);
    if (i < old_tracks) {
      posterior.labels.push_back(state_.labels[i]);
      posterior.measurements.push_back(
          survivors.kept.emplace_back(update.weights_of(i)).likeliest_measurement());
    } else {
      const auto j = static_cast<MeasurementIndex>(i - old_tracks);
      posterior.labels.push_back(TrackLabel{state_.labels_issued + 1 + j});
      posterior.measurements.push_back(j);
      survivors.born.push_back({j, existences[i]});
    }
  }
  state_.floors = std::move(floors);
  state_.labels_issued += step.batch.size();
  return survivors;
}

}  // namespace covey
