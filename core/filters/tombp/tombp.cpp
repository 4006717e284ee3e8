#include "covey/core/filters/tombp/tombp.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace covey {
namespace {

MeasurementIndex likeliest_measurement(const Blend& blend) {
  double detected = 0;
  for (const Pair& pair : blend.detections) {
    detected += pair.weight;
  }
  return detected > blend.missed ? std::ranges::max(blend.detections, {}, &Pair::weight).measurement
                                 : kNoMeasurement;
}

}  // namespace

Frame Tombp::advance(const Step& step) {
  Frame frame;

  for (Track& track : tracks_) {
    track.existence *= step.passage.survival;  // (6)
  }
  densities_->predict(step);

  const Evidence evidence = densities_->weigh_tracks(step);
  const std::vector<double> first_detections = densities_->weigh_undetected(step);
  const AssociationMarginals marginals = propagate_beliefs(
      association_weights(evidence, first_detections, step.observation), step.executor);

  const std::vector<Blend> blends = update_existences(evidence.detection_probabilities, marginals);
  begin_tracks(step, first_detections, marginals);

  // Pruning comes before the densities' update, so that a pruned track costs nothing more.
  std::vector<Blend> kept;
  std::vector<MeasurementIndex> begun;
  kept.reserve(blends.size());
  for (const std::size_t i : survivors(step.options.max_tracks.value_or(0), frame.summary)) {
    if (i < blends.size()) {
      frame.measurements.push_back(likeliest_measurement(kept.emplace_back(blends[i])));
    } else {
      frame.measurements.push_back(begun.emplace_back(i - blends.size()));
    }
    tracks_[frame.size()] = tracks_[i];
    frame.labels.push_back(tracks_[i].label);
    frame.existences.push_back(tracks_[i].existence);
  }
  tracks_.resize(frame.size());
  densities_->update(step, kept, begun, frame);
  retire_unbounded(frame);

  frame.summary.pairs = evidence.likelihoods.size();
  frame.summary.dropped_pairs = evidence.likelihoods.dropped();
  frame.summary.unsettled_clusters = marginals.unsettled_clusters;
  return frame;
}

/// (12), (13) and (17).
Association Tombp::association_weights(const Evidence& evidence,
                                       std::span<const double> first_detections,
                                       const Observation& observation) const {
  Association weights{.missed = std::vector<double>(tracks_.size()),
                      .pairs = evidence.likelihoods,
                      .unclaimed = std::vector<double>(observation.size())};
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    weights.missed[i] = 1 - tracks_[i].existence * evidence.detection_probabilities[i];
    for (Pair& pair : weights.pairs[i]) {
      pair.weight *= tracks_[i].existence;
    }
  }
  for (MeasurementIndex j = 0; j < observation.size(); ++j) {
    weights.unclaimed[j] = observation.clutter_intensity(j) + first_detections[j];
  }
  return weights;
}

/// (14) and (23). Returns the weights of each track's mixture (24).
std::vector<Blend> Tombp::update_existences(std::span<const double> detection_probabilities,
                                            const Association& marginals) {
  std::vector<Blend> blends(tracks_.size());
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    double& existence = tracks_[i].existence;
    const double unseen = existence * (1 - detection_probabilities[i]);
    const double if_missed = unseen > 0 ? unseen / (1 - existence + unseen) : 0;
    blends[i] = {i, marginals.missed[i] * if_missed, marginals.pairs[i]};
    existence = blends[i].missed;
    for (const Pair& pair : blends[i].detections) {
      existence += pair.weight;
    }
    existence = std::min(existence, 1.0);
  }
  return blends;
}

/// (18) and (25).
void Tombp::begin_tracks(const Step& step, std::span<const double> first_detections,
                         const Association& marginals) {
  // In heavy clutter even a real target starts below any fixed threshold, and could never be
  // tracked. So a track that starts faint is kept until it has faded to this share of its start.
  constexpr double kFadedShare = 0.05;
  constexpr double kFaintest = 1e-9;
  for (MeasurementIndex j = 0; j < first_detections.size(); ++j) {
    const double first = first_detections[j];
    const double if_unclaimed =
        first > 0 ? first / (first + step.observation.clutter_intensity(j)) : 0;
    tracks_.push_back({.label = TrackLabel{++labels_issued_},
                       .existence = marginals.unclaimed[j] * if_unclaimed,
                       .floor = std::min(std::max(kFadedShare * if_unclaimed, kFaintest),
                                         step.options.prune_threshold)});
  }
}

/// The ascending indices of the likeliest tracks above their floors.
std::vector<std::size_t> Tombp::survivors(std::size_t most, StepSummary& summary) const {
  std::vector<std::size_t> indices;
  indices.reserve(tracks_.size());
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    if (tracks_[i].existence > tracks_[i].floor) {
      indices.push_back(i);
    }
  }
  if (indices.size() > most) {
    std::ranges::nth_element(indices, indices.begin() + static_cast<std::ptrdiff_t>(most), {},
                             [&](std::size_t i) { return std::pair(-tracks_[i].existence, i); });
    summary.dropped_tracks += indices.size() - most;
    indices.resize(most);
    std::ranges::sort(indices);
  }
  return indices;
}

/// A track that nothing observes or kills spreads without bound. Once its numbers overflow it
/// loses its existence, and the next scan prunes it.
void Tombp::retire_unbounded(Frame& frame) {
  for (std::size_t i = 0; i < frame.size(); ++i) {
    if (!std::isfinite(frame.states.covariances[i].trace() + frame.states.means[i](kX))) {
      frame.states.means[i].setZero();
      frame.states.covariances[i].setZero();
      frame.existences[i] = tracks_[i].existence = 0;
      ++frame.summary.dropped_tracks;
    }
  }
}

}  // namespace covey
