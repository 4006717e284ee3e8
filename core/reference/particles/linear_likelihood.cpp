#include "covey/core/reference/particles/linear_likelihood.h"

#include <array>
#include <cmath>
#include <utility>

#include "covey/core/reference/particles/likelihood.h"
#include "covey/core/reference/particles/progressive_correction.h"

namespace covey {
namespace {

PositionGaussian stand_in_for(const PositionGaussian& prior, const MeasurementBatch& batch,
                              MeasurementIndex j, LinearLikelihood::Fit fit) {
  const MeasurementModel& sensor = batch.sensor();
  const bool progressive = fit == LinearLikelihood::Fit::kProgressive;
  if (!batch.is_plain() || !sensor.bends() ||
      (!progressive && sensor.bends_across(prior, batch.site()))) {
    return batch.position_gaussian(j);
  }
  const ProgressiveCorrection corrected(prior, batch, j);
  return progressive ? corrected.likelihood
                     : linearized_measurement(batch, j, corrected.posterior.mean);
}

}  // namespace

LinearLikelihood::LinearLikelihood(const PositionGaussian& prior, const MeasurementBatch& batch,
                                   MeasurementIndex j, Fit fit)
    : LinearLikelihood(batch, j, stand_in_for(prior, batch, j, fit)) {}

LinearLikelihood::LinearLikelihood(const MeasurementBatch& batch, MeasurementIndex j,
                                   PositionGaussian stand_in)
    : batch_(batch), measurement_(j), stand_in_(std::move(stand_in)) {
  const Matrix2& spread = stand_in_.covariance;
  const double angle = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
  axes_ << std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle);
  variances_ = (axes_.transpose() * spread * axes_).diagonal();
  // The shorter axis of a needle is lost in the rounding of the longer.
  variances_ = variances_.cwiseMax(1e-12 * variances_.maxCoeff());
  stand_in_.covariance = axes_ * variances_.asDiagonal() * axes_.transpose();
  scale_ = kFullTurn * std::sqrt(variances_.prod()) * batch.peak_likelihood(j);
}

void LinearLikelihood::offsets_along(int axis, const Cloud& cloud, const simd::Kernels& kernels,
                                     simd::Column out) const {
  const Vector2 along = axes_.col(axis);
  combine(kernels, along.dot(cloud.origin.head<2>() - stand_in_.mean),
          {scaled(cloud[kX], along.x()), scaled(cloud[kY], along.y())}, out);
}

simd::WeightSums LinearLikelihood::correct(Cloud& cloud, const simd::Kernels& kernels) const {
  const MeasurementModel& sensor = batch_.sensor();
  Columns scratch(2, cloud.size());
  if (sensor.bends() || !sensor.is_planar()) {
    std::array<simd::Residual, 2> divisors;
    for (const int k : {0, 1}) {
      offsets_along(k, cloud, kernels, scratch[k]);
      divisors[k] = {.values = scratch[k],
                     .scale = static_cast<float>(1 / std::sqrt(variances_[k])),
                     .sign = -1};
    }
    weigh_particles(cloud, sensor.observe(cloud, batch_.site(), kernels), batch_, measurement_,
                    divisors, cloud.weights(), cloud.weights(), kernels);
  }
  batch_.detection_probabilities(cloud, kernels, scratch[0]);
  return kernels.multiply(cloud.weights(), scratch[0], cloud.weights());
}

}  // namespace covey
