#include <algorithm>
#include <numeric>
#include <utility>

#include "covey/core/filtering/label_map.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/pmb/steps.h"
#include "covey/core/reporting/cardinality.h"

namespace covey::pmb {
namespace {

UndetectedTargets undetected_after(const Sweeps& sweeps, const Transition& transition) {
  UndetectedTargets targets = sweeps.left.times(transition.survival);
  targets.mean += transition.births;
  return targets;
}

}  // namespace

// After a complete scan, Selection decides among all tracks.
void report(const Context& context, const PmbState& state, Posterior& posterior) {
  posterior.undetected = undetected_after(state.sweeps, state.sweeps.since);
  if (state.sweeps.in_a_row == 0) {  // Those that the last sweep left are older than a few plots.
    const double old = state.sweeps.left.mean * state.sweeps.since.survival;
    posterior.undetected.ages.setConstant(static_cast<float>(old));
    std::ranges::fill(
        posterior.new_track_ages,
        AgeProfile::Constant(old > 0 ? static_cast<float>(old / posterior.undetected.mean) : 0));
  }
  posterior.summary.tracks = state.live_tracks;
  if (context.complete) {
    return;
  }
  Estimate& estimate = posterior.estimate.emplace(
      Estimate{.cardinality = cardinality_moments(state.totals.existences, state.totals.squares,
                                                  posterior.undetected.mean)});
  for (std::size_t k = 0; k < posterior.size(); ++k) {
    if (posterior.existences[k] > context.options.report_threshold) {
      estimate.tracks.push_back(k);
      estimate.existences.push_back(posterior.existences[k]);
    }
  }
}

Estimates report_all(const Setting& setting, const PmbState& state, Time time,
                     std::span<const TrackLabel> reported) {
  const Model& model = setting.model;
  Estimates estimates{.time = time};
  std::vector<double> existences;
  std::vector<std::uint32_t> rows;
  Mixtures mixtures;
  LabelCursor listed(reported);
  for (std::uint32_t row = 0; row < state.tracks.size(); ++row) {
    const Track& track = state.tracks[row];
    if (track.has_ended()) {
      continue;
    }
    existences.push_back(track.existence *
                         model.survival(std::max(seconds_between(track.time, time), 0.0)));
    if (listed.reaches(track.label)) {
      estimates.add(track.label, existences.back());
      rows.push_back(row);
      for (std::size_t k = track.first_hypothesis; k < track.hypothesis_range().end; ++k) {
        mixtures.add({mixtures.entries().size(), state.hypotheses.weights[k]});
      }
      mixtures.end_row();
    }
  }
  const Transition onward =
      model.transition(std::max(seconds_between(state.time.value_or(time), time), 0.0));
  estimates.cardinality = cardinality_of(
      existences, undetected_after(state.sweeps, state.sweeps.since.then(onward)).mean);

  GaussianSet moments =
      moments_of(predicted_hypotheses(setting, state, rows, time), setting.executor);
  for (std::size_t k = 0; k < moments.size(); ++k) {
    reset_if_unbounded(moments, k);
  }
  std::vector<std::size_t> all(rows.size());
  std::iota(all.begin(), all.end(), 0);
  estimates.make_room(rows.size(), model.state_size());
  estimates.set_states(0, central_estimates(moments, mixtures, all));
  return estimates;
}

}  // namespace covey::pmb
