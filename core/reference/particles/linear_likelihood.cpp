#include "covey/core/reference/particles/linear_likelihood.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/LU>

namespace covey {

LinearLikelihood::LinearLikelihood(const PositionGaussian& prior, const MeasurementBatch& batch,
                                   MeasurementIndex j)
    : batch_(batch), measurement_(j), footprint_(batch.position_gaussian(j)) {
  const MeasurementModel& sensor = batch.sensor();
  if (batch.is_plain() && sensor.bends() && !sensor.bends_across(prior, batch.site())) {
    footprint_ = linearized_at(correct_progressively(prior));
  }
  const Matrix2& spread = footprint_.covariance;
  const double angle = std::atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
  axes_ << std::cos(angle), -std::sin(angle), std::sin(angle), std::cos(angle);
  variances_ = (axes_.transpose() * spread * axes_).diagonal();
  // The shorter axis of a needle is lost in the rounding of the longer.
  variances_ = variances_.cwiseMax(1e-12 * variances_.maxCoeff());
  footprint_.covariance = axes_ * variances_.asDiagonal() * axes_.transpose();
  scale_ = kFullTurn * std::sqrt(variances_.prod()) * batch.peak_likelihood(j);
}

PositionGaussian LinearLikelihood::linearized_at(const Vector2& position) const {
  const MeasurementModel& sensor = batch_.sensor();
  const Linearization linear = sensor.linearize({position.data(), 2}, 2, batch_.site());
  const Matrix2 inverse = linear.jacobians.at<2, 2>(0).inverse();
  const Vector2 innovation =
      sensor.difference(batch_.measurement<2>(measurement_), Vector2(linear.values.at<2>(0)));
  const Matrix2 root = inverse * sensor.noise_std().head<2>().asDiagonal();
  return {position + inverse * innovation, root * root.transpose()};
}

// A power g of a Gaussian likelihood has its covariance divided by g. The first power makes the
// likelihood as broad as the prior, and the powers so far then grow geometrically to 1.
Vector2 LinearLikelihood::correct_progressively(PositionGaussian belief) const {
  constexpr int kSteps = 4;
  const double sharpness = (footprint_.covariance.inverse() * belief.covariance).trace();
  const double first = 1 / std::max(sharpness, static_cast<double>(kSteps));
  double applied = 0;
  for (int step = 0; step < kSteps; ++step) {
    const double so_far = std::pow(first, 1 - step / (kSteps - 1.0));
    const PositionGaussian measured = linearized_at(belief.mean);
    const Matrix2 noise = measured.covariance / (so_far - applied);
    applied = so_far;
    const Matrix2 gain = belief.covariance * (belief.covariance + noise).inverse();
    belief = {belief.mean + gain * (measured.mean - belief.mean), gain * noise};
  }
  return belief.mean.allFinite() ? belief.mean : footprint_.mean;
}

void LinearLikelihood::offsets_along(int axis, const Cloud& cloud, const simd::Kernels& kernels,
                                     simd::Column out) const {
  const Vector2 along = axes_.col(axis);
  combine(kernels, along.dot(cloud.origin.head<2>() - footprint_.mean),
          {scaled(cloud[kX], along.x()), scaled(cloud[kY], along.y())}, out);
}

simd::WeightSums LinearLikelihood::correct(Cloud& cloud, const simd::Kernels& kernels) const {
  const MeasurementModel& sensor = batch_.sensor();
  Columns scratch(2, cloud.size());
  if (sensor.bends() || !sensor.is_planar()) {
    const ObservedCloud observed = sensor.observe(cloud, batch_.site(), kernels);
    Residuals residuals = batch_.residuals(measurement_, observed, kernels);
    for (const int k : {0, 1}) {
      offsets_along(k, cloud, kernels, scratch[k]);
      residuals.add({.values = scratch[k],
                     .scale = static_cast<float>(1 / std::sqrt(variances_[k])),
                     .sign = -1});
    }
    kernels.weigh(residuals.all(), cloud.weights(), cloud.weights());
  }
  batch_.detection_probabilities(cloud, kernels, scratch[0]);
  return kernels.multiply(cloud.weights(), scratch[0], cloud.weights());
}

}  // namespace covey
