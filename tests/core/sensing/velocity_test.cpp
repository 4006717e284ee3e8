// Measured velocities, and errors that persist: what another tracker gives.

#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/core/tracker.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

/// Births have a deviation of 12 m/s.
Pipeline measuring(NamedValues velocity_noise) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.9, 1e-3));
  pipeline.sensors[0].noise_std.merge(velocity_noise);
  return pipeline;
}

TargetSet first_track(const Pipeline& pipeline, const Scan& scan) {
  return Tracker(pipeline).process(scan).filtered.value();
}

/// The posterior mean of a velocity that is measured as 1.
double shrinkage(double variance) {
  return 144 / (144 + variance);
}

TEST(MeasuredVelocity, IsWeighedAgainstThatOfBirths) {
  const TargetSet set = first_track(measuring({{"vx", 3}, {"vy", 6}}), scan_at(0, {10, 20, 8, -4}));
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.state(0)[2], 8 * shrinkage(9), 1e-9);
  EXPECT_NEAR(set.state(0)[3], -4 * shrinkage(36), 1e-9);
  EXPECT_NEAR(set.covariance(0, 3, 3), 36 * shrinkage(36), 1e-9);
}

TEST(MeasuredVelocity, AsSpeedAndCourseIsLessSureAcrossTheCourse) {
  const TargetSet set =
      first_track(measuring({{"speed", 0.5}, {"course", 0.1}}), scan_at(0, {10, 20, 10, kPi / 2}));
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.state(0)[2], 10 * shrinkage(0.25), 1e-9);
  EXPECT_NEAR(set.state(0)[3], 0, 1e-9);
  EXPECT_NEAR(set.covariance(0, 3, 3), 1.25 * shrinkage(1.25), 1e-9);
}

TEST(MeasuredVelocity, OfAShipWithoutACourseIsAsSmallAsItsSpeed) {
  const TargetSet set =
      first_track(measuring({{"speed", 0.5}, {"course", 0.1}}), scan_at(0, {10, 20, 1, NAN}));
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.covariance(0, 2, 2), 0.75 * shrinkage(0.75), 1e-9);
}

TEST(MeasuredVelocity, InASensorsOwnFrameTurnsAndMovesWithIt) {
  Pipeline pipeline = measuring({{"vx", 1}, {"vy", 1}});
  pipeline.sensors[0].frame = "sensor";
  Scan scan = scan_at(0, {0, 100, 0, 5});
  scan.sensor_heading = kPi / 2;
  scan.sensor_velocity = Point{2, 3};
  const TargetSet set = first_track(pipeline, scan);
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.state(0)[0], 100, 1e-3);
  EXPECT_NEAR(set.state(0)[2], 7 * shrinkage(1), 1e-9);
  EXPECT_NEAR(set.state(0)[3], 3 * shrinkage(1), 1e-9);
}

// Meridians converge by the difference in longitude times the sine of the latitude.
TEST(MeasuredVelocity, AtALatitudeAndLongitudeHasThatPlacesNorth) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.9, 0, 3e5), 3e5);
  pipeline.origin = Location{60, 0};
  pipeline.sensors[0].frame = "geodetic";
  pipeline.sensors[0].noise_std.insert({{"speed", 0.1}, {"course", 1e-3}});
  const TargetSet set = first_track(pipeline, scan_at(0, {60, 2, 10, 0}));
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(bearing_of(set.state(0)[2], set.state(0)[3]), -radians(2) * std::sin(radians(60)),
              1e-4);
}

TEST(MeasuredVelocity, ThatIsMissingSaysNothing) {
  Pipeline plain = open_field("mixture-pmb", camera(5, 0.9, 1));
  Pipeline pipeline = plain;
  pipeline.sensors[0].noise_std.insert({{"speed", 0.5}, {"course", 0.1}});
  Tracker expected(plain);
  Tracker tracker(pipeline);
  for (int second = 0; second < 5; ++second) {
    const TargetSet set =
        tracker.process(scan_at(second, {9.0 * second, 0, NAN, NAN})).filtered.value();
    const TargetSet twin = expected.process(scan_at(second, {9.0 * second, 0})).filtered.value();
    EXPECT_NEAR(set.cardinality.mean, twin.cardinality.mean, 1e-4);
    EXPECT_THAT(set.states, testing::Pointwise(testing::DoubleNear(1e-3), twin.states));
  }
}

TEST(MeasuredVelocity, ThatIsWrongIsNamed) {
  using testing::HasSubstr;
  EXPECT_THAT(complaint_of([] { resolve(measuring({{"vx", 1}, {"course", 1}})); }),
              HasSubstr("either vx and vy, or speed and course"));
  Pipeline pipeline = measuring({{"speed", 1}, {"course", 1}});
  Tracker tracker(pipeline);
  EXPECT_THAT(complaint_of([&] { tracker.process(scan_at(0, {0, 0, -1, 0})); }),
              HasSubstr("speed of measurement 1 is -1, but must not be negative"));
  EXPECT_THAT(complaint_of([&] { tracker.process(scan_at(0, {0, 0, 1, 270})); }),
              HasSubstr("in radians unless it says _deg"));
  EXPECT_THAT(complaint_of([&] { tracker.process(scan_at(0, {NAN, 0, 1, 0})); }),
              HasSubstr("must be a finite number"));
  pipeline.filter.type = "smc-phd";
  EXPECT_THAT(complaint_of([&] { resolve(pipeline); }), HasSubstr("only a Kalman filter"));
}

/// How often the 95 % interval of x holds a target that stands still, under errors whose
/// correlation time is ten scans.
double coverage_under_persistent_errors(std::optional<double> correlation_time) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 1, 0));
  pipeline.motion.acceleration_density = 1e-4;
  pipeline.sensors[0].correlation_time = correlation_time;
  Tracker tracker(pipeline);
  std::mt19937 random(1);
  const double correlation = std::exp(-0.1);
  std::normal_distribution fresh(0.0, 5 * std::sqrt(1 - correlation * correlation));
  constexpr int kScans = 5000;
  double error = 0;
  int held = 0;
  for (int second = 0; second < kScans; ++second) {
    error = correlation * error + fresh(random);
    const TargetSet set = tracker.process(scan_at(second, {error, 0})).filtered.value();
    held +=
        set.size() == 1 && std::pow(set.state(0)[0], 2) < 3.84 * set.covariance(0, 0, 0) ? 1 : 0;
  }
  return 1.0 * held / kScans;
}

TEST(CorrelationTime, KeepsTheCovarianceHonest) {
  EXPECT_LT(coverage_under_persistent_errors(std::nullopt), 0.6);
  EXPECT_GT(coverage_under_persistent_errors(10), 0.93);
}

}  // namespace
}  // namespace covey::test
