#include "covey/core/smoothing/smoother.h"

#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

Estimate likely_tracks(const Frame& frame, const Selection& selection) {
  Estimate estimate{.cardinality = cardinality_of(frame.existences, frame.undetected.mean)};
  // A track that is fading away is too ill placed to stand in for anything.
  std::vector<double> claims = frame.existences;
  for (std::size_t i = 0; i < frame.size(); ++i) {
    if (claims[i] <= selection.threshold && frame.measurements[i] == kNoMeasurement) {
      claims[i] = 0;
    }
  }
  estimate.tracks = selection.of(claims, estimate.cardinality);
  for (const std::size_t i : estimate.tracks) {
    estimate.existences.push_back(frame.existences[i]);
  }
  return estimate;
}

}  // namespace

Posterior filtered_posterior(Time time, const Frame& frame, const Selection& selection) {
  Estimate estimate = frame.estimate ? *frame.estimate : likely_tracks(frame, selection);
  Posterior posterior{.time = time,
                      .states = GaussianSet(frame.states.state_size(), estimate.tracks.size()),
                      .cardinality = std::move(estimate.cardinality)};
  for (std::size_t slot = 0; slot < estimate.tracks.size(); ++slot) {
    const std::size_t i = estimate.tracks[slot];
    posterior.report(frame.labels[i], estimate.existences[slot], frame.measurements[i]);
    posterior.states.copy(slot, frame.states, i);
  }
  return posterior;
}

}  // namespace covey
