#pragma once

#include <cstddef>
#include <span>

#include "covey/core/association/measurement_grid.h"
#include "covey/core/association/pairs.h"
#include "covey/core/gaussian/unscented.h"
#include "covey/core/models/observation.h"

namespace covey {

/// The Kalman update of a set of Gaussians by one scan, in the two halves that data
/// association comes between. Refers to its arguments.
///
/// Most priors take a fast path with one linearisation and a constant detection probability. One
/// that spreads around the sensor is updated by measurements converted to positions instead. One
/// that straddles an edge of coverage takes the detection probability of each posterior, so that a
/// measurement in plain view can still reach a track whose mean has drifted out of it.
/// Scans that are not plain, and states of more than five terms, go pair by pair through
/// condition().
class KalmanUpdate {
 public:
  KalmanUpdate(const GaussianSet& priors, const Observation& observation, const Executor& executor,
               Linearizer linearizer);

  /// Pairs each prior with the measurements within `gate` standard deviations.
  [[nodiscard]] Evidence weigh(double gate) const;

  /// Sets the first members of `posteriors` to the moments of `blends`.
  void blend(std::span<const Blend> blends, GaussianSet& posteriors) const;

 private:
  static constexpr int M = 2;  ///< The terms of a measurement on the fast path.

  template <int N>
  void weigh_block(Range range, double gate, const MeasurementGrid& grid,
                   std::span<double> detection_probabilities, Pairs& pairs) const;
  template <int N>
  void blend_block(Range range, std::span<const Blend> blends, GaussianSet& posteriors) const;
  void weigh_pairwise(Range range, double gate, const MeasurementGrid& grid,
                      std::span<double> detection_probabilities, Pairs& pairs) const;
  void blend_pairwise(Range range, std::span<const Blend> blends, GaussianSet& posteriors) const;

  [[nodiscard]] Linearization linearize(const GaussianSet& set, Range range) const;
  [[nodiscard]] double converted_likelihood(const Footprint& prior, MeasurementIndex j,
                                            double gate) const;
  [[nodiscard]] double detection_at(const Vector2& position) const;
  [[nodiscard]] double detection_after(std::size_t prior, MeasurementIndex j) const;
  [[nodiscard]] Gaussian blend_converted(const Blend& blend) const;

  const GaussianSet& priors_;
  const Observation& observation_;
  const Executor& executor_;
  Linearizer linearizer_;
};

}  // namespace covey
