// Inputs that commonly break trackers, and that every filter must get through.

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/base/algebra.h"
#include "covey/core/base/angle.h"
#include "covey/core/base/invalid_input.h"
#include "covey/core/simulation/simulator.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using test::camera;
using test::History;
using test::open_field;
using test::radar;
using test::scan_at;
using test::track_all;

/// A straight flight, measured without noise.
struct Course {
  [[nodiscard]] Point at(double t) const {
    return {start.x + t * velocity.x, start.y + t * velocity.y};
  }
  [[nodiscard]] Scan by_camera(double t) const { return scan_at(t, {at(t).x, at(t).y}); }
  [[nodiscard]] Scan by_radar(double t) const {
    return scan_at(t, {std::hypot(at(t).x, at(t).y), std::atan2(at(t).x, at(t).y)}, "radar");
  }
  [[nodiscard]] std::vector<Scan> each_second(int count, Scan (Course::*measure)(double)
                                                             const = &Course::by_camera) const {
    std::vector<Scan> scans;
    scans.reserve(count);
    for (int t = 0; t < count; ++t) {
      scans.push_back((this->*measure)(t));
    }
    return scans;
  }

  Point start;
  Point velocity;
};

constexpr Course kEastbound{{-40, 25}, {7, 0}};

void expect_one_target(const TargetSet& set, Point position, double within) {
  ASSERT_EQ(set.size(), 1) << "at time " << format_time(set.time);
  EXPECT_LT(std::hypot(set.state(0)[kX] - position.x, set.state(0)[kY] - position.y), within)
      << "at time " << format_time(set.time);
}

/// The whole run has one id, and its second half keeps to the course.
void expect_follows(const History& history, const Course& course, double within) {
  std::set<TrackId> ids;
  for (const auto* sets : {&history.filtered, &history.smoothed}) {
    for (std::size_t k = 0; k < sets->size(); ++k) {
      const TargetSet& set = (*sets)[k];
      ids.insert(set.ids.begin(), set.ids.end());
      if (2 * k >= sets->size() && !testing::Test::HasFailure()) {
        expect_one_target(set, course.at(seconds_between({}, set.time)), within);
      }
    }
  }
  EXPECT_EQ(ids.size(), 1);
}

void expect_bit_equal(const TargetSet& a, const TargetSet& b) {
  EXPECT_EQ(a.ids, b.ids);
  EXPECT_EQ(a.states, b.states);
  EXPECT_EQ(a.covariances, b.covariances);
  EXPECT_EQ(a.existences, b.existences);
  EXPECT_EQ(a.cardinality.probabilities, b.cardinality.probabilities);
}

class HardCaseTest : public testing::TestWithParam<std::string> {
 protected:
  Pipeline pipeline = open_field(GetParam(), camera(1.5));
};

INSTANTIATE_TEST_SUITE_P(Filters, HardCaseTest, testing::ValuesIn(test::all_filters()),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(HardCaseTest, BearingCrossesItsCutInEitherConvention) {
  pipeline.sensors = {radar(3, 0.004)};
  for (const double north : {-700.0, 700.0}) {
    const Course course{{-112, north}, {8, 0}};
    std::vector<Scan> scans = course.each_second(24, &Course::by_radar);
    expect_follows(track_all(pipeline, scans), course, 3);
    for (Scan& scan : scans) {
      scan.measurements[1] += scan.measurements[1] < 0 ? kFullTurn : 0;
    }
    expect_follows(track_all(pipeline, scans), course, 3);
  }
}

TEST_P(HardCaseTest, TargetFliesOverTheRadar) {
  pipeline.sensors = {radar(1.5, 0.02)};
  const Course course{{-72, 96}, {6, -8}};
  expect_follows(track_all(pipeline, course.each_second(22, &Course::by_radar)), course, 3);
}

TEST_P(HardCaseTest, RadarMoves) {
  pipeline.sensors = {radar(2, 0.005)};
  const Course platform{{300, -200}, {-15, 20}};
  const Course relative{{-340, 225}, {22, -20}};
  std::vector<Scan> scans = relative.each_second(14, &Course::by_radar);
  for (int t = 0; t < std::ssize(scans); ++t) {
    scans[t].sensor_position = platform.at(t);
  }
  expect_follows(track_all(pipeline, scans), kEastbound, 2);
}

TEST_P(HardCaseTest, EmptyScansEndATrack) {
  std::vector<Scan> scans = kEastbound.each_second(8);
  for (int t = 8; t < 60; ++t) {
    scans.push_back(scan_at(t, {}));
  }
  const History history = track_all(pipeline, scans);
  expect_one_target(history.filtered[7], kEastbound.at(7), 1);
  for (int t = 13; t < 60; ++t) {
    EXPECT_EQ(history.filtered[t].size(), 0) << "at time " << t;
  }
  EXPECT_EQ(history.summaries.back().tracks, 0);
}

TEST_P(HardCaseTest, TimeStepsAreIrregular) {
  std::vector<Scan> scans;
  for (const double t : {0.0, 0.02, 0.3, 2.4, 2.401, 3.0, 7.5, 7.6, 12.0}) {
    scans.push_back(kEastbound.by_camera(t));
  }
  const History history = track_all(pipeline, scans);
  expect_follows(history, kEastbound, 1.5);
  EXPECT_NEAR(history.filtered.back().states.at(kVx), 7, 0.4);
}

TEST_P(HardCaseTest, RecoversAfterALongSilence) {
  for (const double silence : {2e5, 1e9}) {
    std::vector<Scan> scans = kEastbound.each_second(8);
    for (Scan scan : kEastbound.each_second(8)) {
      scan.time.nanoseconds += time_from_seconds(silence).nanoseconds;
      scans.push_back(scan);
    }
    const History history = track_all(pipeline, scans);
    expect_one_target(history.smoothed[7], kEastbound.at(7), 1);
    expect_one_target(history.filtered[15], kEastbound.at(7), 1);
    EXPECT_NE(history.filtered[15].ids, history.filtered[7].ids);
  }
}

TEST_P(HardCaseTest, ALateOrBrokenScanIsRefusedAndChangesNothing) {
  const std::vector<Scan> scans = kEastbound.each_second(6);
  Tracker tracker(pipeline);
  for (int t = 0; t < 5; ++t) {
    tracker.process(scans[t]);
  }
  EXPECT_THROW(tracker.process(kEastbound.by_camera(3.99)), InvalidInput);
  EXPECT_THROW(tracker.process(scan_at(9, {1, NAN})), InvalidInput);
  const Update update = tracker.process(scans[5]);
  EXPECT_EQ(update.sequence, 6);
  expect_one_target(update.filtered.value(), kEastbound.at(5), 1);
  expect_bit_equal(update.filtered.value(), track_all(pipeline, scans).filtered[5]);
}

TEST_P(HardCaseTest, TwoSensorsScanAtOneTime) {
  pipeline.sensors.push_back(radar(1.5, 0.02));
  std::vector<Scan> scans;
  for (int t = 0; t < 12; ++t) {
    scans.push_back(kEastbound.by_camera(t));
    scans.push_back(kEastbound.by_radar(t));
  }
  expect_follows(track_all(pipeline, scans), kEastbound, 1);
}

TEST_P(HardCaseTest, ASensorThatLooksElsewhereEndsNoTrack) {
  SensorOptions& elsewhere = pipeline.sensors.emplace_back(radar(1, 0.01));
  elsewhere.position = {5000, 0};
  std::vector<Scan> scans;
  scans.reserve(60);
  for (int tick = 0; tick < 60; ++tick) {
    scans.push_back(tick % 10 == 0 ? kEastbound.by_camera(tick / 10.0)
                                   : scan_at(tick / 10.0, {}, "radar"));
  }
  expect_follows(track_all(pipeline, scans), kEastbound, 1.5);
}

// Single precision has steps of half a metre here.
TEST_P(HardCaseTest, KeepsCentimetresInMapCoordinates) {
  const Course course{{512'345, 7'123'456}, {0.07, -0.13}};
  const Region yard{{512'300, 512'380}, {7'123'420, 7'123'500}};
  pipeline.sensors = {camera(0.02)};
  pipeline.sensors[0].field_of_view = {.x = yard.x, .y = yard.y};
  pipeline.birth.region = yard;
  pipeline.birth.velocity_std = 0.3;
  pipeline.motion.acceleration_density = 4e-6;
  expect_follows(track_all(pipeline, course.each_second(26)), course, 0.02);
}

TEST_P(HardCaseTest, SensorIsFarSharperThanTheMotion) {
  pipeline = open_field(GetParam(), camera(2e-6, 1, 0.2, 30'000), 30'000);
  expect_follows(track_all(pipeline, kEastbound.each_second(500)), kEastbound, 1e-3);
}

TEST_P(HardCaseTest, TargetCirclesAtATurnRateThatHasNoNoise) {
  pipeline.motion = {.model = "coordinated_turn", .acceleration_std = 0.3};
  pipeline.birth.turn_rate_std = 0.1;
  const auto at = [](double t) { return Point{80 * std::cos(t / 8), 80 * std::sin(t / 8)}; };
  std::vector<Scan> scans(30);
  for (int t = 0; t < 30; ++t) {
    scans[t] = scan_at(t, {at(t).x, at(t).y});
  }
  const History history = track_all(pipeline, scans);
  expect_one_target(history.smoothed[20], at(20), 1);
  EXPECT_NEAR(history.smoothed[20].states.at(kFirstExtraTerm), 1.0 / 8, 0.01);
}

TEST_P(HardCaseTest, TargetSwitchesBetweenStraightFlightAndTurns) {
  const MotionOptions straight{.acceleration_density = 0.01};
  const MotionOptions turning{
      .model = "coordinated_turn", .acceleration_density = 0.01, .turn_rate_std = 0.1};
  pipeline.motion = {.model = "jump_markov",
                     .modes = {straight, turning},
                     .transition = {{0.9, 0.1}, {0.15, 0.85}}};
  const auto at = [](double t) {  // East, a quarter of a circle to the left, and north.
    const double angle = std::clamp((t - 12) / 12, 0.0, 1.0) * kPi / 2;
    const double radius = 10 * 12 / (kPi / 2);
    return Point{10 * std::min(t, 12.0) + radius * std::sin(angle),
                 10 * std::max(t - 24, 0.0) + radius * (1 - std::cos(angle))};
  };
  std::vector<Scan> scans(40);
  for (int t = 0; t < 40; ++t) {
    scans[t] = scan_at(t, {at(t).x, at(t).y});
  }
  const History history = track_all(pipeline, scans);
  for (int t = 2; t < 40; ++t) {
    expect_one_target(history.filtered[t], at(t), 3);
    expect_one_target(history.smoothed[t], at(t), 3);
  }
  EXPECT_EQ(history.filtered[39].ids, history.filtered[2].ids);
  EXPECT_NEAR(history.smoothed[18].states.at(kFirstExtraTerm), kPi / 24, 0.03);
  EXPECT_NEAR(history.filtered[39].states.at(kFirstExtraTerm), 0, 0.01);
}

TEST_P(HardCaseTest, ASmoothedTrackBridgesMissesAndEndsWithItsTarget) {
  pipeline.sensors = {camera(1.5, 0.9, 30)};
  std::vector<Scan> scans = kEastbound.each_second(32);
  for (int t = 0; t < 32; ++t) {
    if (t == 11 || t == 12 || t > 22) {
      scans[t].measurements.clear();
    }
  }
  const History history = track_all(pipeline, scans);
  for (int t = 0; t <= 22; ++t) {
    expect_one_target(history.smoothed[t], kEastbound.at(t), 2);
    EXPECT_EQ(history.smoothed[t].ids, history.filtered[22].ids) << "at time " << t;
  }
  EXPECT_EQ(history.smoothed[23].size(), 0);
}

TEST_P(HardCaseTest, AMissThatTheModelRulesOutEndsTheTrack) {
  pipeline = open_field(GetParam(), camera(1.5, 1, 0));
  pipeline.survival_probability = 1;
  std::vector<Scan> scans = kEastbound.each_second(12);
  scans[5].measurements.clear();
  // The count of particles decides which way the sum of their weights rounds.
  for (const std::uint32_t particles : {336, 400, 656, 752, 976, 1000, 1504}) {
    pipeline.filter.particles = particles;
    const History history = track_all(pipeline, scans);
    EXPECT_EQ(history.filtered[5].size(), 0) << particles << " particles";
    expect_one_target(history.filtered[11], kEastbound.at(11), 1);
  }
}

TEST_P(HardCaseTest, UndetectedMassShrinksByMissesAndDeaths) {
  pipeline = test::single_source(GetParam(), camera(1, 0.7), {.std = {{"x", 2}, {"y", 2}}});
  pipeline.survival_probability = 0.8;
  const History history = track_all(pipeline, {scan_at(0, {}), scan_at(2, {})});
  EXPECT_NEAR(history.filtered[0].cardinality.mean, 0.3, 1e-5);
  EXPECT_NEAR(history.filtered[1].cardinality.mean, 0.3 * 0.8 * 0.8 * 0.3, 1e-5);
}

TEST_P(HardCaseTest, ThreadsChangeNoBit) {
  // Enough targets that the loops over tracks and measurements have several blocks.
  Simulator simulator(make_scenario("swarm-1200", 1), 1);
  pipeline = simulator.scenario().pipeline;
  pipeline.filter.type = GetParam();
  pipeline.filter.particles = 128;
  std::vector<Scan> scans;
  scans.reserve(5);
  for (int k = 0; k < 5; ++k) {
    scans.push_back(simulator.next().value().scans.at(0));
  }
  const History alone = track_all(pipeline, scans);
  const History threaded = track_all(pipeline, scans, test::threaded_executor(3));
  EXPECT_GT(alone.filtered.back().size(), 1000);
  for (std::size_t k = 0; k < scans.size(); ++k) {
    expect_bit_equal(alone.filtered[k], threaded.filtered[k]);
    expect_bit_equal(alone.smoothed[k], threaded.smoothed[k]);
  }
}

TEST_P(HardCaseTest, TheCapOnTracksKeepsTheLikeliestAndCountsTheRest) {
  pipeline.filter.max_tracks = 3;
  std::vector<Scan> scans = kEastbound.each_second(6);
  std::vector<double>& crowded = scans.back().measurements;
  for (int k = 0; k < 7; ++k) {
    crowded.insert(crowded.begin(), {100.0 * k, -900});
  }
  const History history = track_all(pipeline, scans);
  EXPECT_EQ(history.summaries[4].dropped_tracks, 0);
  EXPECT_EQ(history.summaries[5].tracks, 3);
  EXPECT_EQ(history.summaries[5].dropped_tracks, 5);
  expect_follows(history, kEastbound, 1);
}

}  // namespace
}  // namespace covey
