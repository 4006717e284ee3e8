#pragma once

#include <optional>
#include <span>
#include <vector>

#include "covey/core/association/measurement_grid.h"
#include "covey/core/association/pairs.h"
#include "covey/core/particles/cloud.h"
#include "covey/core/particles/proposal.h"

namespace covey {

/// The update of one cloud, whose weights add up to 1, by one scan. Like KalmanUpdate it has two
/// halves that data association comes between. Refers to its arguments.
///
/// A measurement normally reweights the cloud's own particles. It is *starved* when too few of them
/// carry its likelihood; the prior is then taken to be the cloud's Gaussian fit, and particles are
/// proposed from the measurement.
class CloudUpdate {
 public:
  CloudUpdate(const Cloud& prior, const Observation& observation, Sampler sampler);

  [[nodiscard]] double detection_probability() const { return detection_probability_; }
  [[nodiscard]] std::size_t starved_pairs() const { return starved_.size(); }

  /// Adds the likelihood of each measurement within about `gate` standard deviations.
  void weigh(const MeasurementGrid& grid, double gate, Pairs& likelihoods);

  /// The mixture of a miss and `detections` by their relative weights, with weights that add up
  /// to 1. Starved measurements share `size` new particles, so the result may have any size.
  [[nodiscard]] Cloud blend(double missed, std::span<const Pair> detections, std::size_t size);

 private:
  /// Sets `out` to weight x detection probability x likelihood, without its constant factor.
  simd::WeightSums reweigh(MeasurementIndex j, simd::Column out) const;
  double likelihood(MeasurementIndex j, double gate, simd::Column scratch);
  const SmoothPrior& smooth_prior();

  const Cloud& prior_;
  const Observation& observation_;
  Sampler sampler_;
  Columns detectable_;  ///< Each particle's weight times its detection probability.
  double detection_probability_;
  ObservedCloud observed_;
  std::optional<SmoothPrior> smooth_prior_;
  std::vector<MeasurementIndex> starved_;
};

/// How many of `size` new particles go to a hypothesis that has `share` of the probability.
std::size_t particles_for(double share, std::size_t size);

/// The number of positions from which a MeasurementProposal estimates its evidence. Few suffice,
/// since their weights are nearly equal.
inline constexpr std::size_t kEvidenceParticles = 128;

/// A hypothesis with a smaller share gets no particles of its own.
inline constexpr double kNegligibleShare = 1e-4;

}  // namespace covey
