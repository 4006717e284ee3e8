#include <numbers>
#include <random>
#include <set>

#include <gmock/gmock.h>

#include "covey/core/learning/density_grid.h"
#include "covey/core/tracker.h"
#include "covey/core/tuning/tuning.h"
#include "covey/test/bits.h"
#include "covey/test/scenes.h"
#include "covey/test/simulated.h"

namespace covey::test {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::IsEmpty;

struct Outcome {
  NamedValues learnt;
  /// The keys of all warnings that were ever given.
  std::set<std::string> warned;
};

Outcome outcome_of(const Simulated& run) {
  Tracker tracker(run.pipeline);
  Outcome outcome;
  for (const Scan& scan : run.scans) {
    Update update = tracker.process(scan);
    update.learnt.merge(outcome.learnt);
    outcome.learnt = update.learnt;
    for (const Warning& warning : update.warnings) {
      outcome.warned.insert(warning.key);
    }
  }
  return outcome;
}

TEST(Warnings, StaySilentUnderATrueModel) {
  for (const char* scenario : {"linear", "crossing-hard", "polar-40", "fusion", "swarm-100"}) {
    EXPECT_THAT(outcome_of(Simulated(scenario)).warned, IsEmpty()) << scenario;
  }
}

TEST(Warnings, NameTheKeyThatIsWrong) {
  const auto warned = [](const auto& spoil) {
    Simulated run("swarm-100");
    spoil(run.pipeline, run.pipeline.sensors[0]);
    return outcome_of(run).warned;
  };
  for (const double noise : {1.2, 5.0}) {
    EXPECT_THAT(
        warned([&](auto&, auto& sensor) { sensor.noise_std = {{"x", noise}, {"y", noise}}; }),
        Contains("sensors.camera.noise_std"));
  }
  for (const double rate : {10, 1000}) {
    EXPECT_THAT(warned([&](auto&, auto& sensor) { sensor.clutter.rate = rate; }),
                Contains("sensors.camera.clutter.rate"));
  }
  EXPECT_THAT(warned([](auto&, auto& sensor) { sensor.detection_probability = 0.6; }),
              Contains("sensors.camera.detection_probability"));
  Simulated stiff("crossing-easy");
  *stiff.pipeline.motion.acceleration_std /= 6;
  EXPECT_THAT(outcome_of(stiff).warned, Contains("motion.acceleration_std"));
}

TEST(Learning, FindsDetectionProbabilityAndClutterRateFromEitherSide) {
  for (const auto& [detection, clutter] : {std::pair{0.5, 50.0}, {0.98, 0.5}}) {
    Simulated run("crossing-hard");
    run.pipeline.learn = {.clutter = true, .detection = true};
    run.pipeline.sensors[0].detection_probability = detection;
    run.pipeline.sensors[0].clutter.rate = clutter;
    const NamedValues learnt = outcome_of(run).learnt;
    EXPECT_THAT(learnt.at("sensors.radar.detection_probability"), DoubleNear(0.75, 0.06));
    EXPECT_THAT(learnt.at("sensors.radar.clutter.rate"), DoubleNear(5.5, 1.5));
  }
}

TEST(Learning, FindsTheBiasesOfOverlappingRadars) {
  Simulated run("fusion");
  run.pipeline.learn.bias = true;
  run.pipeline.sensors[2].position.x += 20;
  for (Scan& scan : run.scans) {
    for (std::size_t at = 0; at < scan.measurements.size(); at += 2) {
      scan.measurements[at] += scan.sensor == "north" ? 25 : 0;
      scan.measurements[at + 1] += scan.sensor == "west" ? 0.05 : 0;
    }
  }
  const NamedValues learnt = outcome_of(run).learnt;
  EXPECT_THAT(learnt.at("sensors.north.bias.range"), DoubleNear(25, 5));
  EXPECT_THAT(learnt.at("sensors.west.bias.bearing") - learnt.at("sensors.east.bias.bearing"),
              DoubleNear(0.05, 0.01));
  EXPECT_THAT(learnt.at("sensors.east.bias.x"), DoubleNear(20, 8));
}

TEST(Learning, DropsABuoyAndKeepsABoatThatStops) {
  Pipeline pipeline = open_field("mixture-pmb", camera(2, 0.9, 5));
  pipeline.learn.clutter = true;
  Tracker tracker(pipeline);
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 2.0);
  double x = 0;
  for (int second = 0; second < 300; ++second) {
    x += std::clamp(5 - 0.25 * (second - 20), 0.0, 5.0);
    const TargetSet set = *tracker
                               .process(scan_at(second, {x + noise(random), noise(random),
                                                         500 + noise(random), 500 + noise(random)}))
                               .filtered;
    if (second > 60) {
      ASSERT_EQ(set.size(), 1) << second;
      ASSERT_NEAR(set.state(0)[0], x, 10);
    }
  }
}

TEST(Learning, GoesOnToTheBitFromACheckpoint) {
  Simulated run("fusion");
  run.pipeline.learn = {true, true, true};
  Tracker unbroken(run.pipeline);
  Tracker broken(run.pipeline);
  for (const Scan& scan : std::span(run.scans).first(120)) {
    const std::string checkpoint = broken.save();
    broken = Tracker(run.pipeline);
    broken.restore(checkpoint);
    const Update expected = unbroken.process(scan);
    const Update update = broken.process(scan);
    ASSERT_EQ(bits_of(update), bits_of(expected));
    ASSERT_EQ(update.learnt, expected.learnt);
  }
  run.pipeline.learn = {};
  run.pipeline.sensors.pop_back();
  broken.change(run.pipeline);
  const Update update = broken.process({run.scans[130].time, "west"});
  EXPECT_THAT(update.learnt, IsEmpty());
  EXPECT_GT(update.filtered->size(), 0);
}

TEST(DensityGrid, SharesOutAPointAndLetsItFade) {
  DensityGrid grid(10, 2);
  grid.add(std::array{Vector2(-2.5, 0)}, std::array{8.0});
  EXPECT_DOUBLE_EQ(grid.counts_at(std::array{Vector2(0, 0)})[0], 6);
  EXPECT_DOUBLE_EQ(grid.counts_at(std::array{Vector2(-10, 5)})[0], 1);
  grid.pass(1);
  grid.pass(1);
  EXPECT_DOUBLE_EQ(grid.counts_at(std::array{Vector2(0, 0)})[0], 6 / std::numbers::e);
}

TEST(Tuning, LeavesTheDetectionProbabilityOfASensorOfOneClass) {
  Simulated run("drone-watch");
  run.scans.resize(30);
  const Tuning tuning = tune(resolve(run.pipeline), run.scans, {});
  EXPECT_EQ(tuning.pipeline.sensors[1].detection_probability, 0.8);
  EXPECT_NE(tuning.pipeline.sensors[0].detection_probability, 0.85);
}

TEST(Tuning, RecoversAWrongPipelineAtAnyThreadCount) {
  Simulated run("crossing-hard");
  SensorOptions& sensor = run.pipeline.sensors[0];
  *run.pipeline.motion.acceleration_std *= 20;
  sensor.noise_std["range"] /= 3;
  sensor.noise_std["bearing"] *= 3;
  sensor.clutter.rate /= 10;
  sensor.detection_probability = 0.95;
  run.scans.resize(90);
  const Tuning tuning = tune(resolve(run.pipeline), run.scans, threaded_executor(1));
  const SensorOptions& fitted = tuning.pipeline.sensors[0];
  EXPECT_THAT(*tuning.pipeline.motion.acceleration_std, DoubleNear(0.1, 0.04));
  EXPECT_THAT(fitted.noise_std.at("range"), DoubleNear(1, 0.2));
  EXPECT_THAT(fitted.noise_std.at("bearing"), DoubleNear(0.0087, 0.002));
  EXPECT_THAT(fitted.clutter.rate, DoubleNear(5, 1));
  EXPECT_THAT(fitted.detection_probability, DoubleNear(0.75, 0.08));
  EXPECT_EQ(tune(resolve(run.pipeline), run.scans, {}).gain, tuning.gain);
}

}  // namespace
}  // namespace covey::test
