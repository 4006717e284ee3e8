#pragma once

// A Gaussian given one measurement, for any sensor, noise and state.

#include <optional>
#include <vector>

#include "covey/core/filtering/iterated_update.h"

namespace covey {

using Tangent = SizedTangent<Eigen::Dynamic, Eigen::Dynamic>;

struct Conditioned {
  Gaussian state;
  /// The integral of f(z | x) times the prior, with `tangent` for the sensor. If it is 0, the other
  /// members mean nothing.
  double likelihood = 0;
  /// Mahalanobis, of the measurement from the prior.
  double squared_distance = 0;
  Tangent tangent;
};

/// The IteratedUpdate, linearised at `first` or else at the prior's mean.
Conditioned condition(const Gaussian& prior, const MeasurementBatch& batch, MeasurementIndex j,
                      const Tangent* first = nullptr);

/// A prior that can be evaluated anywhere, unlike a cloud of particles.
struct SmoothPrior {
  Gaussian state;
  /// If set, the position has density 1 per square metre, and only the other terms are Gaussian.
  bool flat = false;
  /// Outside it, the density is 0.
  std::optional<Region> region;
  /// Whether the particles drawn from it are to be marginal.
  bool marginal = false;
};

/// The posterior of a prior of any width, as a mixture whose weights are the likelihoods. A bearing
/// cuts a cone out of a wide prior, and that takes a member for each stretch of range. Neither the
/// detection probability nor the edge of the region is applied.
std::vector<Conditioned> explain(const SmoothPrior& prior, const MeasurementBatch& batch,
                                 MeasurementIndex j);

template <int N>
struct Located {
  SizedGaussian<N> state;
  double likelihood = 0;
};

/// The fast path of explain() for a flat prior. The measurement's first two terms place the target,
/// and each further one is a scalar update. It gives nothing unless those two depend on x and y
/// alone, and the noise of each further term is independent. N is one of with_state_size().
template <int N = Eigen::Dynamic>
std::optional<Located<N>> locate_first(const Gaussian& prior, const MeasurementBatch& batch,
                                       MeasurementIndex j);

/// Faster still, for a sensor of three terms: the likelihood of locate_first(), times the part of
/// its state that is within the view's bounds on the third term. It needs that term's marginal
/// alone. It gives nothing where that term depends on x or y.
std::optional<double> weigh_first(const Gaussian& prior, const MeasurementBatch& batch,
                                  MeasurementIndex j);

}  // namespace covey
