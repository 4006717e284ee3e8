// Each kind of sensor, in each filter that takes it. The measurements are worked out here, without
// the models under test.

#include <cmath>
#include <functional>
#include <random>
#include <set>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/core/base/random.h"
#include "covey/core/models/geodesy.h"
#include "covey/core/tracker.h"
#include "covey/test/extreme_sensors.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

class Sensing : public testing::TestWithParam<std::string> {
 protected:
  using Measure = std::function<Scan(double time, const Vector3& target)>;

  double noise(double deviation) { return std::normal_distribution(0.0, deviation)(random); }

  [[nodiscard]] Vector3 target_at(double time) const {
    return start + time * velocity + time * time / 2 * acceleration;
  }

  void in_space() {
    pipeline.birth.region->z = Interval{0, 600};
    start.z() = 200;
    velocity.z() = 3;
  }

  /// Over the last third of 45 scans, the smoothed and the filtered track are each one, and that
  /// near to the target on average.
  void expect_followed(double within, const Measure& measure) {
    std::vector<Scan> scans(45);
    for (std::size_t k = 0; k < scans.size(); ++k) {
      const double time = step * static_cast<double>(k);
      scans[k] = measure(time, target_at(time));
      scans[k].time = time_from_seconds(time);
    }
    history = track_all(pipeline, scans);
    for (const auto* sets : {&history.filtered, &history.smoothed}) {
      std::set<TrackId> ids;
      double error = 0;
      for (const TargetSet& set : std::span(*sets).last(15)) {
        ASSERT_EQ(set.size(), 1) << format_time(set.time);
        ids.insert(set.ids[0]);
        const auto z = std::ranges::find(set.state_terms, "z") - set.state_terms.begin();
        const Vector3 estimate(set.state(0)[0], set.state(0)[1],
                               z < std::ssize(set.state_terms) ? set.state(0)[z] : 0);
        error += (estimate - target_at(seconds_between({}, set.time))).norm() / 15;
      }
      EXPECT_EQ(ids.size(), 1);
      EXPECT_LT(error, within);
    }
  }

  Pipeline pipeline = open_field(GetParam(), camera(2, 0.98));
  Vector3 start{300, 400, 0};
  Vector3 velocity{-6, 4, 0};
  Vector3 acceleration = Vector3::Zero();
  double step = 1;
  Random random{11};
  History history;
};

TEST_P(Sensing, PositionInSpace) {
  in_space();
  pipeline.sensors[0].noise_std["z"] = 2;
  pipeline.sensors[0].field_of_view.z = Interval{0, 1000};
  expect_followed(3.5, [&](double, const Vector3& at) {
    return scan_at(0, {at.x() + noise(2), at.y() + noise(2), at.z() + noise(2)});
  });
}

TEST_P(Sensing, RangeBearingAndElevation) {
  in_space();
  SensorOptions& sensor = pipeline.sensors[0] = radar(2, 0.005, 0.98);
  sensor.position.z = 20;
  sensor.noise_std["elevation"] = 0.005;
  sensor.field_of_view.elevation = Interval{0, 1.2};
  expect_followed(5, [&](double, const Vector3& at) {
    const Vector3 offset = at - Vector3(0, 0, 20);
    return scan_at(0,
                   {offset.norm() + noise(2), std::atan2(at.x(), at.y()) + noise(0.005),
                    std::asin(offset.z() / offset.norm()) + noise(0.005)},
                   "radar");
  });
}

TEST_P(Sensing, SlantRangeBesideASensorOfHeight) {
  in_space();
  pipeline.sensors[0].noise_std["z"] = 2;
  pipeline.sensors[0].field_of_view.z = Interval{0, 1000};
  pipeline.sensors.push_back(radar(2, 0.005, 0.98));
  expect_followed(4, [&](double time, const Vector3& at) {
    return std::lround(time) % 2 == 1
               ? scan_at(0, {at.x() + noise(2), at.y() + noise(2), at.z() + noise(2)})
               : scan_at(0, {at.norm() + noise(2), std::atan2(at.x(), at.y()) + noise(0.005)},
                         "radar");
  });
}

TEST_P(Sensing, RangeRateFromAMovingSensor) {
  SensorOptions& sensor = pipeline.sensors[0] = radar(3, 0.005, 0.98);
  sensor.noise_std["range_rate"] = 0.2;
  sensor.field_of_view.range_rate = Interval{-40, 40};
  const Vector3 own(8, 0, 0);
  const auto measure = [&](double time, const Vector3& at) {
    const Vector3 offset = at - time * own;
    Scan scan =
        scan_at(0,
                {offset.norm() + noise(3), std::atan2(offset.x(), offset.y()) + noise(0.005),
                 (velocity - own).dot(offset.normalized()) + noise(0.2)},
                "radar");
    scan.sensor_position = Point{8 * time, 0};
    scan.sensor_velocity = Point{8, 0};
    return scan;
  };
  expect_followed(3, measure);
  const Vector3 sight = (target_at(44) - 44 * own).normalized();
  const auto last = history.filtered.back().state(0);
  EXPECT_NEAR((Vector3(last[2], last[3], 0) - velocity).dot(sight), 0, 0.6);
}

TEST_P(Sensing, BearingsFromTwoFixedSensors) {
  const auto listener = [](const std::string& name, double x) {
    return SensorOptions{.name = name,
                         .model = "bearing",
                         .position = {x, 0},
                         .noise_std = {{"bearing", 0.005}},
                         .detection_probability = 0.98,
                         .clutter = {.rate = 0.05}};
  };
  pipeline.sensors = {listener("west", -400), listener("east", 600)};
  step = 0.5;
  expect_followed(7, [&](double time, const Vector3& at) {
    const SensorOptions& sensor = pipeline.sensors[std::lround(2 * time) % 2];
    return scan_at(0, {std::atan2(at.x() - sensor.position.x, at.y()) + noise(0.005)}, sensor.name);
  });
}

// The range shows only because the sensor turns, and the target does not.
TEST_P(Sensing, BearingsFromOneMovingSensor) {
  pipeline.sensors = {{.name = "sonar",
                       .model = "bearing",
                       .noise_std = {{"bearing", 0.005}},
                       .detection_probability = 0.98,
                       .clutter = {.rate = 0.05}}};
  pipeline.motion.acceleration_density = 0.01;
  pipeline.birth.rate = 0.001;
  pipeline.birth.velocity_std = 6;
  expect_followed(40, [&](double time, const Vector3& at) {
    const Point site{120 * std::sin(time / 4), 120 * std::cos(time / 4)};
    Scan scan = scan_at(0, {std::atan2(at.x() - site.x, at.y() - site.y) + noise(0.005)}, "sonar");
    scan.sensor_position = site;
    return scan;
  });
}

TEST_P(Sensing, ConstantAcceleration) {
  pipeline.motion = {.model = "constant_acceleration", .jerk_density = 0.01};
  pipeline.birth.acceleration_std = 1;
  acceleration = {0.8, -0.5, 0};
  expect_followed(3, [&](double, const Vector3& at) {
    return scan_at(0, {at.x() + noise(2), at.y() + noise(2)});
  });
  EXPECT_NEAR(history.filtered.back().state(0)[4], 0.8, 0.4);
}

// Each is sharp along one diagonal and all but blind along the other, by turns.
TEST_P(Sensing, ACovarianceForEachMeasurement) {
  expect_followed(2.5, [&](double time, const Vector3& at) {
    const double sign = std::lround(time) % 2 == 0 ? 1 : -1;
    const double blind = noise(30);
    Scan scan = scan_at(0, {at.x() + blind + noise(0.7), at.y() + sign * blind + noise(0.7)});
    scan.covariances = {900.49, sign * 900, 900.49};
    return scan;
  });
}

TEST_P(Sensing, TheFrameOfASensorThatMovesAndTurns) {
  pipeline.sensors[0].frame = "sensor";
  pipeline.sensors[0].noise_std["y"] = 1;
  expect_followed(3, [&](double time, const Vector3& at) {
    const double heading = 0.3 * time;
    const Vector2 offset(at.x() - 5 * time, at.y());
    Scan scan = scan_at(0, {offset.dot(Vector2(std::cos(heading), -std::sin(heading))) + noise(2),
                            offset.dot(Vector2(std::sin(heading), std::cos(heading))) + noise(1)});
    scan.sensor_position = Point{5 * time, 0};
    scan.sensor_heading = heading;
    return scan;
  });
}

TEST_P(Sensing, LatitudeLongitudeAndHeightWithTags) {
  in_space();
  pipeline.origin = Location{50, -1, 10};
  pipeline.sensors[0].frame = "geodetic";
  pipeline.sensors[0].noise_std["z"] = 2;
  pipeline.sensors[0].clutter.rate = 0;
  const Geodesy earth(*pipeline.origin, 3);
  expect_followed(3.5, [&](double time, const Vector3& at) {
    const auto [latitude, longitude, height] =
        earth.location_of(at + Vector3{noise(2), noise(2), noise(2)});
    Scan scan = scan_at(0, {latitude, longitude, height});
    scan.tags = {std::to_string(std::lround(time))};
    return scan;
  });
  const Location truth = earth.location_of(target_at(40));
  for (const TargetSet& set : {history.filtered[40], history.smoothed[40]}) {
    EXPECT_THAT(set.tags, testing::ElementsAre("40"));
    EXPECT_NEAR(set.locations.at(0).latitude, truth.latitude, 1e-4);
    EXPECT_NEAR(set.locations.at(0).longitude, truth.longitude, 1e-4);
    EXPECT_NEAR(set.locations.at(0).height, truth.height, 8);
  }
}

TEST_P(Sensing, ARotatingRadarKeepsEachTargetBetweenItsPlots) {
  pipeline.sensors = {radar(2, 0.004, 0.95)};
  pipeline.sensors[0].rotation_period = 4;
  pipeline.birth.initial_count = 4;
  pipeline.birth.velocity_std = 4;
  std::vector<Scan> plots;
  for (int k = 0; k < 48; ++k) {  // Four targets, each flying straight out.
    const double bearing = kPi / 2 * (k % 4);
    plots.push_back(scan_at(k, {400 + 3.0 * k + noise(2), bearing + noise(0.004)}, "radar"));
    plots.back().tags = {std::to_string(k % 4)};
  }
  history = track_all(pipeline, plots);
  ASSERT_EQ(history.smoothed.size(), plots.size());
  std::set<std::pair<std::string, TrackId>> claims;
  for (const auto* sets : {&history.filtered, &history.smoothed}) {
    for (const TargetSet& set : std::span(*sets).last(24)) {
      ASSERT_EQ(set.size(), 4) << format_time(set.time);
      EXPECT_NEAR(set.cardinality.mean - set.cardinality.undetected_mean, 4, 0.5);
      ASSERT_EQ(std::ranges::count(set.detected, true), 1);
      const auto fed = std::ranges::find(set.detected, true) - set.detected.begin();
      claims.emplace(set.tags[fed], set.ids[fed]);
    }
  }
  EXPECT_EQ(claims.size(), 4);
}

TEST_P(Sensing, NoValidInputBreaksAnInvariant) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const Trial trial = with_extreme_sensors(extreme_trial(GetParam(), seed, 4), seed);
    EXPECT_EQ(broken_invariant(track_all(trial.pipeline, trial.scans)), "") << seed;
    // Held scans give previews, and a checkpoint must take whatever state there is.
    Tracker tracker(trial.pipeline);
    History held;
    for (const Scan& scan : trial.scans) {
      std::ignore = tracker.push(scan);
      while (const auto update = tracker.next()) {
        held.filtered.push_back(*update->filtered);
      }
    }
    EXPECT_EQ(broken_invariant(held), "") << seed;
    EXPECT_NO_THROW(tracker.restore(tracker.save())) << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(Filters, Sensing, testing::ValuesIn(all_filters()),
                         [](const auto& filter) { return case_name(filter.param); });

}  // namespace
}  // namespace covey::test
