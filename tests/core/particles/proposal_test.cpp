#include "covey/core/reference/particles/proposal.h"

#include <cmath>

#include <gtest/gtest.h>

#include "covey/core/models/registry.h"
#include "covey/test/quadrature.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

constexpr std::size_t kDraws = 40'000;

class ProposalTest : public testing::Test {
 protected:
  /// Correlated in position, and with vx = 2 + (x - mean x) / 10 + noise of deviation 1.
  static SmoothPrior prior_at(double x, double y) {
    return {.state = {Fixed<4>(x, y, 2, -1),
                      Fixed<4, 4>{{100, 30, 10, 0}, {30, 64, 3, 0}, {10, 3, 2, 0}, {0, 0, 0, 1}}}};
  }

  /// Returns the moments of the drawn particles.
  Gaussian expect_as_quadrature(const SmoothPrior& prior, const SensorOptions& options,
                                const Vector2& measured, double reach) {
    const auto sensor = sensor_model("model", options.model).make(options, {});
    const Scan scan = test::scan_at(0, {measured[0], measured[1]});
    const MeasurementBatch batch(scan, *sensor);
    const test::Quadrature exact = test::integrate(prior, batch, batch.fix(0).position, reach);

    const MeasurementProposal proposal(prior, batch, 0);
    EXPECT_NEAR(proposal.evidence(kDraws, sampler) / exact.evidence, 1, 0.02);
    const Cloud cloud = proposal.draw(kDraws, 0.25, sampler).value();
    EXPECT_NEAR(sampler.kernels.sum(cloud.weights()).sum, 0.25, 1e-5);
    Gaussian fit = moments(cloud, cloud.weights(), sampler.kernels);
    for (const int axis : {kX, kY}) {
      EXPECT_NEAR(fit.mean[axis], exact.mean[axis], 0.03 * exact.deviation[axis]);
      EXPECT_NEAR(std::sqrt(fit.covariance(axis, axis)) / exact.deviation[axis], 1, 0.03);
    }
    return fit;
  }

  Sampler sampler{simd::best_kernels(), Random(1)};
};

TEST_F(ProposalTest, ConditionsTheVelocityOnASharpPosition) {
  const Gaussian fit = expect_as_quadrature(prior_at(5, 0), test::camera(0.01), {25, -4}, 0.06);
  EXPECT_NEAR(fit.mean[kVx], 2 + (25 - 5) / 10.0, 0.02);
  EXPECT_NEAR(fit.mean[kVy], -1, 0.02);
  EXPECT_NEAR(fit.covariance(kVx, kVx), 1, 0.03);
}

TEST_F(ProposalTest, FollowsAWideBearingAcrossTheCut) {
  expect_as_quadrature(prior_at(6, -100), test::radar(1, 0.2), {104, -3.05}, 60);
}

TEST_F(ProposalTest, FollowsAnArcUnderAFlatPrior) {
  SmoothPrior prior = prior_at(0, 0);
  prior.flat = true;
  expect_as_quadrature(prior, test::radar(2, 0.25), {50, 1}, 75);
}

TEST_F(ProposalTest, IsCutByTheRegionAndTheCoverage) {
  SmoothPrior prior = prior_at(0, 0);
  prior.flat = true;
  prior.region = Region{{0, 500}, {-500, 500}};
  SensorOptions options = test::camera(2, 0.8, 0, 50);
  options.blind_spots = {{.x = 3, .y = 47, .std = 2}};
  expect_as_quadrature(prior, options, {1, 48}, 15);
}

TEST_F(ProposalTest, DrawsNothingWhereNoTargetCanBeSeen) {
  const auto sensor = make_position_sensor(test::camera(1, 0.8, 0, 50));
  const Scan scan = test::scan_at(0, {70, 0});
  const MeasurementBatch batch(scan, *sensor);
  const SmoothPrior prior = prior_at(70, 0);
  const MeasurementProposal proposal(prior, batch, 0);
  EXPECT_EQ(proposal.evidence(128, sampler), 0);
  EXPECT_FALSE(proposal.draw(128, 1, sampler));
}

}  // namespace
}  // namespace covey
