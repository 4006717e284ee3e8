#include "covey/core/smoothing/smoother.h"

#include "covey/core/gaussian/semidefinite.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

Estimate likely_tracks(const Posterior& frame, const Selection& selection) {
  Estimate estimate{.cardinality = cardinality_of(frame.existences, frame.undetected.mean)};
  // A track that is fading away is too ill placed to stand in for anything.
  std::vector<double> claims = frame.existences;
  for (std::size_t i = 0; i < frame.size(); ++i) {
    if (claims[i] <= selection.threshold && frame.measurements[i] == kNoMeasurement) {
      claims[i] = 0;
    }
  }
  estimate.tracks = selection.of(claims, estimate.cardinality);
  estimate.existences.resize(estimate.tracks.size());
  std::ranges::transform(estimate.tracks, estimate.existences.begin(),
                         [&](std::size_t i) { return frame.existences[i]; });
  return estimate;
}

}  // namespace

void Estimates::make_room(int state_size) {
  states.resize(labels.size() * state_size);
  covariances.resize(labels.size() * state_size * (state_size + 1) / 2);
}

void Estimates::set_states(std::size_t first, GaussianSet block) {
  keep_semidefinite(block);
  const std::size_t terms = block.state_size();
  std::ranges::copy(block.means.values({0, block.size()}), states.data() + first * terms);
  with_state_size(block.state_size(), [&](auto size) {
    constexpr int N = size;
    double* next = covariances.data() + first * terms * (terms + 1) / 2;
    for (std::size_t i = 0; i < block.size(); ++i) {
      const auto covariance = block.covariances.at<N, N>(i);
      for (int row = 0; row < covariance.rows(); ++row) {
        for (int column = row; column < covariance.rows(); ++column) {
          *next++ = covariance(row, column);
        }
      }
    }
  });
}

Estimates filtered_posterior(Time time, const Posterior& frame, const Selection& selection,
                             const Executor& executor) {
  Estimate estimate = frame.estimate ? *frame.estimate : likely_tracks(frame, selection);
  const std::span<const std::size_t> tracks = estimate.tracks;
  Estimates posterior{.time = time,
                      .labels = std::vector<TrackLabel>(tracks.size()),
                      .existences = std::move(estimate.existences),
                      .measurements = std::vector<MeasurementIndex>(tracks.size()),
                      .cardinality = std::move(estimate.cardinality)};
  posterior.make_room(frame.states.state_size());
  for_each_block(executor, tracks.size(), kGaussiansPerBlock, [&](Range range) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      posterior.labels[k] = frame.labels[tracks[k]];
      posterior.measurements[k] = frame.measurements[tracks[k]];
    }
    posterior.set_states(range.begin, frame.states_of(tracks.subspan(range.begin, range.size())));
  });
  return posterior;
}

}  // namespace covey
