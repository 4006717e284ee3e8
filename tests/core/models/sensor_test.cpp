// What sensors measure, where they see, and how dense their clutter is.

#include <cmath>
#include <memory>
#include <vector>

#include <Eigen/LU>
#include <gtest/gtest.h>

#include "covey/core/models/birth.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

Linearization linearize_at(const MeasurementModel& sensor, const Vector2& position,
                           const Vector2& site) {
  return sensor.linearize({position.data(), 2}, 2, site);
}

Cloud cloud_of(const PositionGaussian& target, std::size_t size) {
  Sampler sampler{simd::best_kernels(), Random(1)};
  return BirthSource{.state = {target.mean, target.covariance}}.draw(size, 0, sampler);
}

class SensorTest : public testing::Test {
 protected:
  [[nodiscard]] Vector2 measure(const Vector2& position) const {
    return linearize_at(*radar, position, site).values.at<2>(0);
  }

  std::unique_ptr<MeasurementModel> radar = make_range_bearing_sensor(test::radar(1, 0.01));
  Vector2 site{100, -200};
};

TEST_F(SensorTest, BearingRunsClockwiseFromNorth) {
  EXPECT_EQ(measure({100, -150}), Vector2(50, 0));
  EXPECT_EQ(measure({130, -200}), Vector2(30, kPi / 2));
}

TEST_F(SensorTest, OnlyAnglesWrap) {
  const Vector2 a(10, 3.1);
  const Vector2 b(0, -3.1);
  EXPECT_TRUE(radar->difference(a, b).isApprox(Vector2(10, 6.2 - kFullTurn)));
  EXPECT_EQ(make_position_sensor(test::camera(1))->difference(a, b), Vector2(10, 6.2));
}

TEST_F(SensorTest, JacobiansAgreeWithFiniteDifferencesAndTheInverse) {
  const Vector2 position(60, -270);
  const Matrix2 jacobian = linearize_at(*radar, position, site).jacobians.at<2, 2>(0);
  for (const int axis : {kX, kY}) {
    const Vector2 step = 1e-4 * Vector2::Unit(axis);
    const Vector2 slope = (measure(position + step) - measure(position - step)) / 2e-4;
    EXPECT_LT((jacobian.col(axis) - slope).norm(), 1e-8);
  }
  const Vector2 measured = measure(position);
  const Fix fix = radar->locate({measured.data(), 2}, site).at(0);
  EXPECT_TRUE(fix.position.isApprox(position));
  EXPECT_TRUE(fix.jacobian.isApprox(jacobian.inverse()));
  EXPECT_NEAR(fix.area(), measured[0], 1e-9);
}

TEST_F(SensorTest, StaysRegularAtItsOwnSite) {
  EXPECT_TRUE(linearize_at(*radar, site, site).jacobians[0].allFinite());
  EXPECT_GT(radar->locate(std::vector{0.0, 0.0}, site).at(0).area(), 0);
}

TEST_F(SensorTest, ObservesAndPlacesParticlesAsItDoesPoints) {
  const Cloud cloud = cloud_of({{100, -260}, 400 * Matrix2::Identity()}, 64);
  const ObservedCloud observed = radar->observe(cloud, site, simd::best_kernels());
  Cloud placed(cloud.origin, cloud.size());
  radar->place(observed, simd::best_kernels(), placed);
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector2 offset(cloud[kX][i], cloud[kY][i]);
    const Vector2 exact = measure(cloud.origin + offset);
    const Vector2 actual =
        observed.origin + Vector2(observed.offsets[0][i], observed.offsets[1][i]);
    EXPECT_LT(radar->difference(actual, exact).norm(), 1e-4);
    EXPECT_LT((Vector2(placed[kX][i], placed[kY][i]) - offset).norm(), 1e-4);
    EXPECT_NEAR(placed.weights()[i], exact[0], 1e-4);
  }
}

TEST_F(SensorTest, AScanMayMoveTheSite) {
  Scan scan = test::scan_at(0, {10, kPi / 2}, "radar");
  EXPECT_TRUE(MeasurementBatch(scan, *radar).fix(0).position.isApprox(Vector2(10, 0)));
  scan.sensor_position = Point{5, 7};
  const PositionGaussian moved = MeasurementBatch(scan, *radar).position_gaussian(0);
  EXPECT_TRUE(moved.mean.isApprox(Vector2(15, 7)));
  EXPECT_TRUE(moved.covariance.isApprox(Matrix2{{1, 0}, {0, 0.01}}));
}

/// The midpoint rule over the part of `domain`, in measurement space, that the sensor sees.
double integrate_clutter(const SensorOptions& options, const Region& domain) {
  constexpr int kSide = 400;
  Scan scan;
  for (int a = 0; a < kSide; ++a) {
    for (int b = 0; b < kSide; ++b) {
      scan.measurements.push_back(domain.x.low + (a + 0.5) * domain.x.length() / kSide);
      scan.measurements.push_back(domain.y.low + (b + 0.5) * domain.y.length() / kSide);
    }
  }
  const auto sensor = sensor_model("model", options.model).make(options, {});
  const MeasurementBatch batch(scan, *sensor);
  double sum = 0;
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    if (batch.detection_probability(PositionGaussian{batch.fix(j).position, Matrix2::Zero()}) > 0) {
      sum += batch.clutter_intensity(j);
    }
  }
  return sum * domain.x.length() * domain.y.length() / (kSide * kSide);
}

TEST(Clutter, IntegratesToItsRateOverEveryShapeOfView) {
  const std::vector<FieldOfView> views{
      {.range = Interval{0, 100}},
      {.range = Interval{30, 100}, .bearing = Interval{2, -1.5}},
      {.x = Interval{30, 90}, .y = Interval{-60, 20}},
      {Interval{-40, 90}, Interval{-50, 70}, Interval{10, 70}, Interval{-1, 2.5}}};
  for (std::size_t v = 0; v < views.size(); ++v) {
    for (SensorOptions options : {test::camera(1), test::radar(0.1, 0.01)}) {
      const Region domain = options.name == "radar" ? Region{{0, 120}, {-kPi, kPi}}
                                                    : Region{{-120, 120}, {-120, 120}};
      options.position = {10, -5};
      options.field_of_view = views[v];
      for (const char* space : {"area", "measurement"}) {
        options.clutter = {7, space};
        EXPECT_NEAR(integrate_clutter(options, domain), 7, 0.07)
            << options.name << ", view " << v << ", uniform in " << space;
      }
    }
  }
}

TEST(FieldOfView, ArcRunsClockwiseThroughTheCut) {
  const Arc southern(Interval{radians(150), radians(-170)});
  EXPECT_NEAR(southern.half_width, radians(20), 1e-12);
  EXPECT_TRUE(southern.contains(radians(185)));
  EXPECT_FALSE(southern.contains(radians(-165)));
  EXPECT_FALSE(southern.contains(0));
  EXPECT_TRUE(Arc(Interval{0, 6.2831}).is_full());
}

TEST(FieldOfView, MeasuresASectorAndASmallFarBox) {
  const ViewSize sector =
      measure_view({.range = Interval{1, 3}, .bearing = Interval{0, 2}}, {5, 5});
  EXPECT_NEAR(sector.area, 8, 1e-12);
  EXPECT_NEAR(sector.polar, 4, 1e-12);
  const ViewSize box = measure_view(
      {.x = Interval{2999, 3001}, .y = Interval{3999, 4001}, .range = Interval{0, 1e4}}, {0, 0});
  EXPECT_NEAR(box.area, 4, 1e-3);
  EXPECT_NEAR(box.polar * 5000, 4, 1e-3);
}

/// Both the closed form and the mean over particles must give `expected`.
void expect_coverage(const SensorOptions& options, const Vector2& position, double deviation,
                     double expected) {
  const Coverage coverage(options);
  const Vector2 site(0, 100);
  const PositionGaussian target{position, deviation * deviation * Matrix2::Identity()};
  const Cloud cloud = cloud_of(target, 40'000);
  Columns probabilities(1, cloud.size());
  coverage.at_particles(cloud, site, simd::best_kernels(), probabilities[0]);
  EXPECT_NEAR(coverage.average_over(target, site), expected, 1e-4) << position.transpose();
  EXPECT_NEAR(simd::best_kernels().dot(cloud.weights(), probabilities[0]), expected, 0.01)
      << position.transpose();
}

constexpr double kWithinOneDeviation = 0.841345;

TEST(Coverage, FallsAcrossTheEdgesOfABox) {
  const SensorOptions options = test::camera(1, 0.8, 0, 50);
  expect_coverage(options, {0, 0}, 2, 0.8);
  expect_coverage(options, {48, 0}, 2, 0.8 * kWithinOneDeviation);
  expect_coverage(options, {50, -50}, 2, 0.8 / 4);
  expect_coverage(options, {0, 51}, 0, 0);
}

TEST(Coverage, FallsAcrossTheEdgesOfASector) {
  SensorOptions options = test::radar(1, 0.01, 0.8);
  expect_coverage(options, {0, 100}, 2, 0.8);
  options.field_of_view = {.range = Interval{200, 900}, .bearing = Interval{kPi / 2, -2}};
  expect_coverage(options, {0, -400}, 2, 0.8);
  expect_coverage(options, {0, -798}, 2, 0.8 * kWithinOneDeviation);
  expect_coverage(options, {0, -100}, 2, 0.8 / 2);
  expect_coverage(options, {500, 98}, 2, 0.8 * kWithinOneDeviation);
  expect_coverage(options, {0, 600}, 2, 0);
}

TEST(Coverage, DipsInABlindSpot) {
  SensorOptions options = test::camera(1, 0.8);
  options.blind_spots = {{.x = 20, .y = 30, .std = 4, .depth = 0.75}};
  expect_coverage(options, {20, 30}, 0, 0.8 * 0.25);
  expect_coverage(options, {25, 30}, 3, 0.8 * (1 - 0.75 * 16 / 25 * std::exp(-0.5)));
  expect_coverage(options, {200, 30}, 3, 0.8);
}

}  // namespace
}  // namespace covey
