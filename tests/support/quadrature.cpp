#include "covey/test/quadrature.h"

#include <cmath>

#include <Eigen/LU>

#include "covey/test/scenes.h"

namespace covey::test {
namespace {

double prior_density(const SmoothPrior& prior, const Vector2& position) {
  if (prior.region && position.x() < prior.region->x.low) {  // The only edge that these tests near.
    return 0;
  }
  if (prior.flat) {
    return 1;
  }
  const Matrix2 covariance = prior.state.covariance.topLeftCorner<2, 2>();
  const Vector2 offset = position - prior.state.mean.head<2>();
  return std::exp(-offset.dot(covariance.inverse() * offset) / 2) /
         (kFullTurn * std::sqrt(covariance.determinant()));
}

}  // namespace

Quadrature integrate(const SmoothPrior& prior, const MeasurementBatch& batch, const Vector2& centre,
                     double reach) {
  constexpr int kSide = 300;
  const MeasurementModel& sensor = batch.sensor();
  const Vector2 noise = sensor.noise_std();
  const double step = 2 * reach / kSide;
  Quadrature sums;
  Vector2 squares = Vector2::Zero();
  for (int a = 0; a < kSide; ++a) {
    for (int b = 0; b < kSide; ++b) {
      const Vector2 position = centre + Vector2(a + 0.5, b + 0.5) * step - Vector2(reach, reach);
      const Vector2 predicted =
          sensor.linearize({position.data(), 2}, 2, batch.site()).values.at<2>(0);
      const Vector2 error =
          sensor.difference(batch.measurement<2>(0), predicted).cwiseQuotient(noise);
      const double mass = round_gaussian(error[0], error[1], 1) / noise.prod() *
                          batch.detection_probability(PositionGaussian{position, Matrix2::Zero()}) *
                          prior_density(prior, position) * step * step;
      sums.evidence += mass;
      sums.mean += mass * position;
      squares += mass * position.cwiseAbs2();
    }
  }
  sums.mean /= sums.evidence;
  sums.deviation = (squares / sums.evidence - sums.mean.cwiseAbs2()).cwiseSqrt();
  return sums;
}

}  // namespace covey::test
