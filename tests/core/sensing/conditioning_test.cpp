#include "covey/core/filtering/conditioning.h"

#include <cmath>

#include <Eigen/LU>
#include <gmock/gmock.h>

#include "covey/core/models/birth.h"
#include "covey/core/models/registry.h"
#include "covey/core/reference/particles/cloud_update.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

double density(const Vector& deviation, const Matrix& covariance) {
  return std::exp(-deviation.dot(covariance.inverse() * deviation) / 2) /
         std::sqrt((kFullTurn * covariance).determinant());
}

class LinearInSpace : public testing::Test {
 protected:
  LinearInSpace() {
    SensorOptions options = test::camera(1, 1, 0);
    options.noise_std["z"] = 1;
    sensor = make_position_sensor(options, {{.climbs = true}});
    scan.covariances = {4, 1, -1, 3, 0.5, 2};
    prior.covariance(0, 2) = prior.covariance(2, 0) = 3;
    prior.covariance(4, 5) = prior.covariance(5, 4) = -2;
    slope(0, 0) = slope(1, 1) = slope(2, 4) = 1;
  }

  std::unique_ptr<MeasurementModel> sensor;
  Scan scan = test::scan_at(0, {2, -1, 3});
  Matrix noise = Matrix3{{4, 1, -1}, {1, 3, 0.5}, {-1, 0.5, 2}};
  Gaussian prior{Vector::Zero(6), 5 * Matrix::Identity(6, 6)};
  Matrix slope = Matrix::Zero(3, 6);
};

TEST_F(LinearInSpace, ConditioningIsTheInformationFilter) {
  const Conditioned posterior = condition(prior, MeasurementBatch(scan, *sensor), 0);
  const Matrix gain = slope.transpose() * noise.inverse();
  const Matrix covariance = (prior.covariance.inverse() + gain * slope).inverse();
  EXPECT_TRUE(posterior.state.covariance.isApprox(covariance));
  EXPECT_TRUE(posterior.state.mean.isApprox(covariance * gain * Vector3(2, -1, 3)));
  EXPECT_NEAR(posterior.likelihood /
                  density(Vector3(2, -1, 3), slope * prior.covariance * slope.transpose() + noise),
              1, 1e-12);
}

TEST_F(LinearInSpace, AFlatPriorLeavesOnlyTheHeightToExplain) {
  const auto parts = explain({.state = prior, .flat = true}, MeasurementBatch(scan, *sensor), 0);
  ASSERT_EQ(parts.size(), 1);
  EXPECT_NEAR(parts[0].likelihood / density(Vector::Constant(1, 3), Matrix::Constant(1, 1, 7)), 1,
              1e-5);
}

TEST_F(LinearInSpace, ParticlesWeighCorrelatedNoiseExactly) {
  Sampler sampler{simd::best_kernels(), Random(3)};
  const Cloud cloud = BirthSource{.state = prior}.draw(32, 0, sampler);
  double expected = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    expected += density(Vector3(2 - cloud[0][i], -1 - cloud[1][i], 3 - cloud[4][i]), noise) / 32;
  }
  const MeasurementBatch batch(scan, *sensor);
  EXPECT_NEAR(CloudUpdate(cloud, batch, sampler.kernels, {}).support(0).likelihood / expected, 1,
              1e-4);
}

void expect_located_as_explained(const Gaussian& prior, const MeasurementBatch& batch,
                                 double tolerance) {
  const std::vector<Conditioned> parts = explain({.state = prior, .flat = true}, batch, 0);
  const Located located = locate_first(prior, batch, 0).value();
  ASSERT_EQ(parts.size(), 1);
  EXPECT_NEAR(located.likelihood / parts[0].likelihood, 1, tolerance);
  EXPECT_TRUE(located.state.mean.isApprox(parts[0].state.mean, tolerance));
  EXPECT_TRUE(located.state.covariance.isApprox(parts[0].state.covariance, tolerance));
}

TEST_F(LinearInSpace, AFirstDetectionIsLocatedDirectlyUnlessItsHeightIsCorrelated) {
  EXPECT_FALSE(locate_first(prior, MeasurementBatch(scan, *sensor), 0));
  scan.covariances = {4, 1, 0, 3, 0, 2};
  expect_located_as_explained(prior, MeasurementBatch(scan, *sensor), 1e-5);
}

TEST(RangeRate, AFirstDetectionIsLocatedAsItIsExplained) {
  SensorOptions options = test::radar(8, 0.003, 0.8, 0);
  options.noise_std["range_rate"] = 2;
  const auto sensor = make_range_bearing_sensor(options);
  const Scan scan = test::scan_at(0, {900, 0.9, 7}, "radar");
  expect_located_as_explained({Vector::Zero(4), 100 * Matrix::Identity(4, 4)},
                              MeasurementBatch(scan, *sensor), 1e-3);
}

TEST(RangeRate, AFirstDetectionIsWeighedAsItsLocatedStateWouldBe) {
  SensorOptions options = test::radar(8, 0.003, 1, 0);
  options.noise_std["range_rate"] = 2;
  options.field_of_view.range_rate = Interval{-8, 8};
  const auto sensor = make_range_bearing_sensor(options);
  Scan scan = test::scan_at(0, {900, 0.9, 7}, "radar");
  const Gaussian prior{Vector::Zero(4), 100 * Matrix::Identity(4, 4)};
  const MeasurementBatch batch(scan, *sensor);
  const Located located = locate_first(prior, batch, 0).value();
  const double in_bounds = batch.detection_probability(located.state);
  EXPECT_LT(in_bounds, 0.8);
  EXPECT_NEAR(weigh_first(prior, batch, 0).value() / located.likelihood, in_bounds, 1e-12);

  scan.sensor_velocity = Point{5, 0};  // The rate then depends on the bearing.
  EXPECT_FALSE(weigh_first(prior, MeasurementBatch(scan, *sensor), 0));
}

// A bearing's likelihood over a flat prior is the integral of r dr, and the range then has the
// density 2 r / R^2.
TEST(BearingsOnly, AFlatPriorBecomesACone) {
  const SensorOptions options{
      .model = "bearing", .noise_std = {{"bearing", 0.01}}, .detection_probability = 1};
  const auto sensor = make_bearing_sensor(options);
  const Scan scan = test::scan_at(0, {0});
  const MeasurementBatch batch(scan, *sensor);
  const SmoothPrior prior{.state = {Vector::Zero(4), Matrix::Identity(4, 4)},
                          .flat = true,
                          .region = Region{{-500, 500}, {-500, 900}}};
  MomentMatcher cone;
  for (const Conditioned& part : explain(prior, batch, 0)) {
    cone.add(part.likelihood, part.state);
  }
  EXPECT_NEAR(cone.weight() / (900 * 900 / 2.0), 1, 1e-3);
  EXPECT_NEAR(cone.result().mean[kY], 600, 6);
  EXPECT_NEAR(std::sqrt(cone.result().covariance(kY, kY)), 900 / std::sqrt(18), 12);
  EXPECT_NEAR(std::sqrt(cone.result().covariance(kX, kX)), 0.01 * 900 / std::sqrt(2), 0.2);
}

TEST(ConditionedProposal, EvidenceIsThatOfManyDrawsFromThePrior) {
  SensorOptions options = test::radar(8, 0.08, 0.8, 0);
  options.noise_std["range_rate"] = 2;
  const auto sensor = make_range_bearing_sensor(options);
  const Scan scan = test::scan_at(0, {210, 0.9, 7}, "radar");
  const MeasurementBatch batch(scan, *sensor);
  const SmoothPrior prior{{Fixed<4>(150, 130, 3, 3), Fixed<4>(900, 400, 16, 16).asDiagonal()}};
  Sampler sampler{simd::best_kernels(), Random(4)};
  const Cloud blind = BirthSource{.state = prior.state}.draw(1 << 20, 0, sampler);
  const double expected = CloudUpdate(blind, batch, sampler.kernels, {}).support(0).likelihood;
  EXPECT_NEAR(proposed_evidence(prior, batch, 0, 1 << 16, sampler) / expected, 1, 0.02);
}

// Covariances that only repeat the sensor's noise take the scan off the fast path.
TEST(PairwiseUpdate, IsThePlainTwinOfTheFastPath) {
  for (const SensorOptions& sensor : {test::camera(2), test::radar(2, 0.004)}) {
    const bool polar = sensor.name == "radar";
    std::vector<Scan> plain;
    plain.reserve(8);
    for (int t = 0; t < 8; ++t) {
      plain.push_back(
          test::scan_at(t,
                        polar ? std::vector{500.0 + 4 * t, 1 + 0.01 * t, 503.0 + 4 * t, 1.01}
                              : std::vector{5.0 * t, 100.0, 5.0 * t + 2, 110.0 - t},
                        sensor.name));
    }
    std::vector<Scan> spelt_out = plain;
    for (Scan& scan : spelt_out) {
      const double second = polar ? 0.004 * 0.004 : 4;
      scan.covariances = {4, 0, second, 4, 0, second};
    }
    const Pipeline pipeline = test::open_field("tombp", sensor);
    const TargetSet fast = test::track_all(pipeline, plain).filtered.back();
    const TargetSet pairwise = test::track_all(pipeline, spelt_out).filtered.back();
    ASSERT_EQ(fast.size(), 2);
    EXPECT_THAT(pairwise.states, testing::Pointwise(testing::DoubleNear(1e-3), fast.states));
    EXPECT_THAT(pairwise.covariances,
                testing::Pointwise(testing::DoubleNear(1e-3), fast.covariances));
  }
}

}  // namespace
}  // namespace covey
