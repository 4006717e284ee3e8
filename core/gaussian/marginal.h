#pragma once

// A *marginal* cloud carries a variance for each particle, which then stands for a point in every
// term but the velocity, and a round Gaussian in that (Petetin, Morelande and Desbouvries, 2013).
// One number does for the paper's covariance matrix, because turns keep a round Gaussian round.
// Whatever part of a birth's or the noise's covariance is not round is drawn instead.

#include "covey/core/gaussian/cloud.h"

namespace covey {

inline bool is_marginal(const Cloud& cloud) {
  return cloud.carried() > 0;
}

inline simd::Column velocity_variances(Cloud& cloud) {
  return cloud[cloud.state_size()];
}

/// The mean and covariance of a cloud that may be marginal, and whose weights add up to 1.
Gaussian fit_of(const Cloud& cloud, const simd::Kernels& kernels);

/// Takes out of `covariance` the largest round variance of the velocity that is independent of
/// everything else, and returns it.
double split_off_velocity(Matrix& covariance);

/// `size` particles of weight 1 / `size`, in a cloud that may be `marginal`.
Cloud draw_gaussian(Gaussian gaussian, std::size_t size, bool marginal, Sampler& sampler);

/// Draws each particle's velocity from its Gaussian, which leaves the variances at zero.
void draw_velocities(Cloud& cloud, Sampler& sampler);

}  // namespace covey
