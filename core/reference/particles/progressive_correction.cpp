#include "covey/core/reference/particles/progressive_correction.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

namespace covey {

// The first power makes the likelihood as broad as the prior, and the powers so far then grow
// geometrically to 1.
ProgressiveCorrection::ProgressiveCorrection(const PositionGaussian& prior,
                                             const MeasurementBatch& batch, MeasurementIndex j)
    : posterior(prior),
      likelihood(batch.position_gaussian(j)),
      predictive_likelihood(batch.peak_likelihood(j)) {
  constexpr int kSteps = 4;
  const double sharpness = (likelihood.covariance.inverse() * prior.covariance).trace();
  const double first = 1 / std::max(sharpness, static_cast<double>(kSteps));
  double applied = 0;
  for (int step = 0; step < kSteps; ++step) {
    const double so_far = std::pow(first, 1 - step / (kSteps - 1.0));
    PositionGaussian tempered = linearized_measurement(batch, j, posterior.mean);
    tempered.covariance /= so_far - applied;
    applied = so_far;
    predictive_likelihood *= kFullTurn * std::sqrt(tempered.covariance.determinant()) *
                             overlap(posterior, tempered).density;
    const auto times_tempered = [&](const PositionGaussian& belief) -> PositionGaussian {
      const Matrix2 gain = belief.covariance * (belief.covariance + tempered.covariance).inverse();
      return {belief.mean + gain * (tempered.mean - belief.mean), gain * tempered.covariance};
    };
    posterior = times_tempered(posterior);
    likelihood = step == 0 ? tempered : times_tempered(likelihood);
  }
  if (!posterior.mean.allFinite() || !likelihood.covariance.allFinite()) {
    posterior = likelihood = batch.position_gaussian(j);
    predictive_likelihood = overlap(prior, likelihood).density * batch.fix(j).area();
  }
}

PositionGaussian linearized_measurement(const MeasurementBatch& batch, MeasurementIndex j,
                                        const Vector2& position) {
  const MeasurementModel& sensor = batch.sensor();
  const Linearization linear = sensor.linearize({position.data(), 2}, 2, batch.site());
  const Matrix2 inverse = linear.jacobians.at<2, 2>(0).inverse();
  const Vector2 innovation =
      sensor.difference(batch.measurement<2>(j), Vector2(linear.values.at<2>(0)));
  const Matrix2 root = inverse * sensor.noise_std().head<2>().asDiagonal();
  return {position + inverse * innovation, root * root.transpose()};
}

}  // namespace covey
