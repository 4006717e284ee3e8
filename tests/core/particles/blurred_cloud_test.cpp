#include "covey/core/reference/particles/blurred_cloud.h"

#include <cmath>

#include <gtest/gtest.h>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/models/birth.h"
#include "covey/core/models/registry.h"
#include "covey/core/models/terms.h"
#include "covey/test/quadrature.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// The parameter is whether the cloud is marginal.
class BlurredCloudTest : public testing::TestWithParam<bool> {
 protected:
  static constexpr std::size_t kSize = 160'000;
  static constexpr double kStep = 1.5;

  BlurredCloudTest() {
    // The turn rate is known, so the motion is linear, and neither noise nor prior is round.
    prior.mean = Fixed<5>(30, 400, 12, -5, 0.4);
    prior.covariance = Fixed<5>(40, 90, 16, 25, 0).asDiagonal();
    prior.covariance(kX, kVx) = prior.covariance(kVx, kX) = 10;
    BirthSource source{.state = prior};
    const double variance = GetParam() ? split_off_velocity(source.state.covariance) : 0;
    cloud = source.draw(kSize, GetParam() ? 1 : 0, sampler);
    if (GetParam()) {
      EXPECT_NEAR(variance, 16 - 10.0 * 10 / 40, 1e-3);
      combine(sampler.kernels, variance, {}, velocity_variances(cloud));
    }
  }

  [[nodiscard]] Gaussian kalman_prediction(const Motion& motion) const {
    const Linearization step = motion.linearize(values_of(prior.mean), kStep);
    const Fixed<5, 5> jacobian = step.jacobians[0];
    const Fixed<5, 5> covariance = prior.covariance;
    return {step.values[0], jacobian * covariance * jacobian.transpose() + motion.noise(kStep)};
  }

  static void expect_same_moments(const Gaussian& actual, const Gaussian& expected) {
    for (int a = 0; a < kFirstExtraTerm; ++a) {
      const double deviation = std::sqrt(expected.covariance(a, a));
      EXPECT_NEAR(actual.mean[a], expected.mean[a], 0.03 * deviation) << a;
      for (int b = 0; b <= a; ++b) {
        EXPECT_NEAR(actual.covariance(a, b), expected.covariance(a, b),
                    0.04 * deviation * std::sqrt(expected.covariance(b, b)))
            << a << ", " << b;
      }
    }
  }

  Sampler sampler{simd::best_kernels(), Random(1)};
  Gaussian prior;
  Cloud cloud;
};

INSTANTIATE_TEST_SUITE_P(Marginal, BlurredCloudTest, testing::Bool());

TEST_P(BlurredCloudTest, PredictsAndUpdatesAsTheKalmanFilterForEachFormOfNoise) {
  const auto sensor = make_position_sensor(test::camera(2));
  const Scan scan = test::scan_at(0, {60, 390});
  const MeasurementBatch batch(scan, *sensor);
  for (const MotionOptions& noise :
       {MotionOptions{.acceleration_density = 9}, MotionOptions{.acceleration_std = 3},
        MotionOptions{.state_std = {{"x", 2}, {"y", 4}, {"vx", 3}, {"vy", 1}}}}) {
    const auto motion = make_coordinated_turn(noise);
    const Gaussian predicted = kalman_prediction(*motion);
    const BlurredCloud blurred(cloud, *motion, kStep, sampler);
    expect_same_moments(fit_of(blurred.draw(sampler), sampler.kernels), predicted);

    const BlurredCloud::Guided guided = blurred.draw_toward(
        LinearLikelihood(position_gaussian_of(predicted), batch, 0), kSize, sampler);
    EXPECT_EQ(is_marginal(guided.cloud), GetParam());
    expect_same_moments(fit_of(guided.cloud, sampler.kernels),
                        condition_on_position(predicted, batch.position_gaussian(0)));
    EXPECT_NEAR(guided.evidence /
                    overlap(position_gaussian_of(predicted), batch.position_gaussian(0)).density,
                0.9, 0.02);
  }
}

TEST_P(BlurredCloudTest, SmallSamplesAverageToTheIntegralUnderABentLikelihoodAndABlindSpot) {
  SensorOptions options = test::radar(1, 0.15);
  options.position = {0, 280};
  options.blind_spots = {{55, 392, 5, 0.8}};
  const auto sensor = make_range_bearing_sensor(options);
  const Scan scan = test::scan_at(0, {130, 0.6});
  const MeasurementBatch batch(scan, *sensor);
  const auto motion = make_coordinated_turn({.acceleration_density = 9});
  const Gaussian predicted = kalman_prediction(*motion);
  const test::Quadrature exact =
      test::integrate({.state = predicted}, batch, predicted.mean.head<2>(), 60);

  const LinearLikelihood linear(position_gaussian_of(predicted), batch, 0);
  EXPECT_LT(
      (condition_on_position(predicted, linear.position_gaussian()).mean.head<2>() - exact.mean)
          .norm(),
      exact.deviation.norm() / 3);
  constexpr int kRepeats = 3000;
  double mean = 0;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const BlurredCloud few(resample(cloud, 64, sampler), *motion, kStep, sampler);
    mean += few.draw_toward(linear, 32, sampler).evidence / kRepeats;
  }
  EXPECT_NEAR(mean / exact.evidence, 1, 0.04);
}

TEST(Thin, LeavesEachParticleItsExpectedWeight) {
  Sampler sampler{simd::best_kernels(), Random(1)};
  const BirthSource point{.state = {Vector::Zero(4), Matrix::Zero(4, 4)}};
  double first = 0;
  for (int repeat = 0; repeat < 4000; ++repeat) {
    Cloud cloud = point.draw(16, 0, sampler);
    thin(cloud, 5, sampler.random);
    ASSERT_NEAR(sampler.kernels.sum(cloud.weights()).effective_count(), 5, 1e-5);
    first += cloud.weights()[0] / 4000;
  }
  EXPECT_NEAR(first, 1.0 / 16, 0.005);
}

}  // namespace
}  // namespace covey
