#include "covey/core/gaussian/marginal.h"

#include <algorithm>
#include <cmath>

namespace covey {

Gaussian fit_of(const Cloud& cloud, const simd::Kernels& kernels) {
  Gaussian fit = moments(cloud, cloud.weights(), kernels);
  if (is_marginal(cloud)) {
    fit.covariance.diagonal().segment<2>(kVx).array() +=
        kernels.dot(cloud.weights(), cloud[cloud.state_size()]);
  }
  return fit;
}

double split_off_velocity(Matrix& covariance) {
  Matrix others = covariance;
  others.middleRows<2>(kVx).setZero();
  others.middleCols<2>(kVx).setZero();
  const Matrix explained =
      covariance.middleRows<2>(kVx).lazyProduct(whitening(square_root(others)).transpose());
  const Matrix2 own =
      covariance.block<2, 2>(kVx, kVx) - explained.lazyProduct(explained.transpose());
  const double smaller_eigenvalue =
      own.trace() / 2 - std::hypot((own(0, 0) - own(1, 1)) / 2, own(0, 1));
  // What is left must stay clear of rounding, or its square root would magnify that.
  const double round = std::max(smaller_eigenvalue, 0.0) * (1 - 1e-6);
  covariance.diagonal().segment<2>(kVx).array() -= round;
  return round;
}

Cloud draw_gaussian(Gaussian gaussian, std::size_t size, bool marginal, Sampler& sampler) {
  Cloud cloud(gaussian.mean, size, marginal ? 1 : 0);
  combine(sampler.kernels, 1.0 / static_cast<double>(size), {}, cloud.weights());
  for (int term = 0; term < cloud.state_size(); ++term) {
    combine(sampler.kernels, 0, {}, cloud[term]);
  }
  if (marginal) {
    combine(sampler.kernels, split_off_velocity(gaussian.covariance), {},
            velocity_variances(cloud));
  }
  add_noise(cloud, square_root(gaussian.covariance), sampler);
  return cloud;
}

void draw_velocities(Cloud& cloud, Sampler& sampler) {
  const simd::Kernels& kernels = sampler.kernels;
  Columns noise = sampler.normals(2, cloud.size());
  for (const int axis : {0, 1}) {
    kernels.scale_by_root(velocity_variances(cloud), noise[axis]);
    combine(kernels, 0, {scaled(cloud[kVx + axis], 1), scaled(noise[axis], 1)}, cloud[kVx + axis]);
  }
  combine(kernels, 0, {}, velocity_variances(cloud));
}

}  // namespace covey
