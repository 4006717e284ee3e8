// What tells a false alarm from a target: its score, its repeating itself, and its never moving.

#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/core/learning/score_calibration.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

/// Of 200 scores of each of `values`, of which those `shares` are from targets.
ScoreCalibration calibrated(const std::vector<double>& values, const std::vector<double>& shares) {
  ScoreCalibration calibration;
  for (int k = 0; k < 200; ++k) {
    calibration.learn(values, shares);
  }
  return calibration;
}

TEST(ScoreCalibration, GivesTheRatioOfTheCounts) {
  const ScoreCalibration calibration = calibrated({1, 9}, {0.2, 0.8});
  // Each bin also has three scores that say nothing.
  EXPECT_NEAR(calibration.likelihood_ratio(9), 161.5 / 41.5, 1e-9);
  EXPECT_NEAR(calibration.likelihood_ratio(1), 41.5 / 161.5, 1e-9);
  EXPECT_EQ(calibration.likelihood_ratio(-50), calibration.likelihood_ratio(1));
  EXPECT_EQ(calibration.likelihood_ratio(NAN), 1);
}

TEST(ScoreCalibration, NeverFallsAndIgnoresTheScale) {
  const std::vector shares{0.1, 0.7, 0.3, 0.9};
  const ScoreCalibration calibration = calibrated({1, 2, 3, 4}, shares);
  EXPECT_NEAR(calibration.likelihood_ratio(2), 1, 1e-9);
  EXPECT_NEAR(calibration.likelihood_ratio(3), 1, 1e-9);
  EXPECT_EQ(calibrated({-7, 0.1, 0.2, 1e6}, shares).likelihood_ratio(1e6),
            calibration.likelihood_ratio(4));
}

/// The scans from a new target's first detection to its report, in heavy clutter, after another
/// target has shown what a score is worth.
int scans_to_confirm(bool uses_scores, int seed) {
  Pipeline pipeline = open_field("mixture-pmb", camera(10, 0.9, 10, 300), 300);
  pipeline.birth.velocity_std = 3;
  pipeline.birth.rate = 0.01;
  pipeline.sensors[0].attributes.resize(uses_scores ? 1 : 0, "score");
  Tracker tracker(pipeline);
  std::mt19937 random(seed);
  std::uniform_real_distribution anywhere(-300.0, 300.0);
  std::normal_distribution noise;
  for (int second = 0; second < 150; ++second) {
    Scan scan = scan_at(second, {});
    std::vector<double>& scores = scan.attributes.emplace_back(Attribute{"score"}).numbers;
    const int targets = second < 100 ? 1 : 2;
    for (int k = 0; k < targets + 10; ++k) {
      for (int axis = 0; axis < 2; ++axis) {
        scan.measurements.push_back(k < targets ? 200.0 * k + 10 * noise(random)
                                                : anywhere(random));
      }
      scores.push_back(std::exp((k < targets ? 4 : 0) + noise(random)));
    }
    if (tracker.process(scan).filtered.value().size() == 2 && targets == 2) {
      return second - 99;
    }
  }
  return 50;
}

TEST(Scores, ConfirmATargetSooner) {
  int with_scores = 0;
  int without = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    with_scores += scans_to_confirm(true, seed);
    without += scans_to_confirm(false, seed);
  }
  EXPECT_LT(with_scores, 0.7 * without);
}

struct CameraOutcome {
  std::size_t most_tracks = 0;
  double frames_alike = 0;
};

/// A radar and a camera see one boat. The camera also finds a moored one in each of its frames, if
/// it `repeats`, and its errors then stay what they are.
CameraOutcome beside_a_camera(bool repeats, bool learns) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.9, 0.1, 500), 500);
  pipeline.sensors[0].name = "radar";
  pipeline.sensors.push_back({.name = "camera",
                              .model = "bearing",
                              .noise_std = {{"bearing", 0.04}},
                              .detection_probability = 0.75,
                              .clutter = {2}});
  pipeline.learn.clutter = learns;
  Tracker tracker(pipeline);
  std::mt19937 random(1);
  std::normal_distribution noise;
  CameraOutcome outcome;
  for (int frame = 0; frame < 600; ++frame) {
    const double time = frame / 10.0;
    if (frame % 20 == 0) {
      tracker.process(scan_at(time, {3 * time + 5 * noise(random), 200}, "radar"));
    }
    std::vector bearings{bearing_of(3 * time, 200) + (repeats ? 0.02 : 0.04 * noise(random))};
    if (repeats) {
      bearings.push_back(-2 + 0.001 * noise(random));
    }
    Update update = tracker.process(scan_at(time, bearings));
    outcome = {std::max(outcome.most_tracks, update.filtered.value().size()),
               update.learnt["sensors.camera.frames_alike"]};
  }
  return outcome;
}

TEST(RepeatedBearings, BeginNoTrackOnceTheyAreLearnt) {
  EXPECT_GT(beside_a_camera(true, false).most_tracks, 1);
  const CameraOutcome outcome = beside_a_camera(true, true);
  EXPECT_EQ(outcome.most_tracks, 1);
  EXPECT_GT(outcome.frames_alike, 100);
}

TEST(RepeatedBearings, AreNotFoundWhereErrorsAreIndependent) {
  EXPECT_EQ(beside_a_camera(false, true).frames_alike, 1);
}

TEST(FixedClutter, IsNotExpectedOfASensorWithManyTargetsAndNoOtherFalseAlarms) {
  constexpr int kMovers = 12;
  for (const double clutter_rate : {0.2, 5.0}) {
    Pipeline pipeline = open_field("mixture-pmb", camera(2, 0.9, clutter_rate));
    pipeline.birth.initial_count = kMovers;
    pipeline.learn.clutter = true;
    Tracker tracker(pipeline);
    TargetSet set;
    for (int second = 0; second < 100; ++second) {
      Scan scan = scan_at(second, {0, -500});
      for (int k = 0; k < kMovers; ++k) {
        scan.measurements.insert(scan.measurements.end(), {10.0 * second, 100.0 * k});
      }
      set = tracker.process(scan).filtered.value();
    }
    EXPECT_EQ(set.size(), clutter_rate < 1 ? kMovers + 1 : kMovers);
  }
}

TEST(FixedClutter, IsNoneOnceAShipHasReportedItselfThere) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.9, 5));
  pipeline.survival_probability = 0.9997;
  pipeline.learn.clutter = true;
  pipeline.sensors.push_back({.name = "ais",
                              .model = "position",
                              .noise_std = {{"x", 5}, {"y", 5}},
                              .report_interval = 360});
  Tracker tracker(pipeline);
  for (int second = 0; second < 300; ++second) {
    if (second == 100) {
      tracker.process(scan_at(second, {0, 0}, "ais"));
    }
    const TargetSet set = tracker.process(scan_at(second, {0, 0})).filtered.value();
    if (second > 50) {
      ASSERT_EQ(set.size(), second < 100 ? 0 : 1) << second;
    }
  }
}

}  // namespace
}  // namespace covey::test
