#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "covey/core/base/algebra.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using test::scan_at;

constexpr std::array kTimes{0.0, 1.0, 1.5, 4.0, 5.0};
constexpr double kSurvival = 0.85;
constexpr double kDetection = 0.6;
constexpr double kClutterIntensity = 10.0 / (100 * 100);

/// The existence at each scan, from the weight of every possible lifetime. The track begins with
/// `existence` and is then missed, but for the last scan, whose likelihood ratio is `last_ratio`.
std::vector<double> enumerate_lifetimes(double existence, double last_ratio) {
  std::vector<double> last_alive_at;
  double alive = existence;
  for (std::size_t k = 1; k < kTimes.size(); ++k) {
    const double survival = std::pow(kSurvival, kTimes[k] - kTimes[k - 1]);
    last_alive_at.push_back(alive * (1 - survival));
    alive *= survival * (k + 1 < kTimes.size() ? 1 - kDetection : last_ratio);
  }
  last_alive_at.push_back(alive);
  const double total = std::accumulate(last_alive_at.begin(), last_alive_at.end(), 1 - existence);
  std::vector<double> existences;
  for (auto from = last_alive_at.begin(); from != last_alive_at.end(); ++from) {
    existences.push_back(std::accumulate(from, last_alive_at.end(), 0.0) / total);
  }
  return existences;
}

TEST(TrackSmoother, ExistenceAgreesWithEnumeratedLifetimes) {
  // The target stands still, so its likelihoods need no Kalman filter.
  Pipeline pipeline = test::single_source("tombp", test::camera(4, kDetection, 10, 50),
                                          {.std = {{"x", 3}, {"y", 3}}});
  pipeline.motion.acceleration_density = 0;
  pipeline.survival_probability = kSurvival;
  pipeline.filter.report_threshold = 1e-3;
  const double first = kDetection * test::round_gaussian(0, 0, 25);
  const double still_undetected = std::pow(kSurvival, 5) * std::pow(1 - kDetection, 4);
  const double detection_ratio = kDetection * test::round_gaussian(0, 0, 9.0 * 16 / 25 + 16) /
                                 (kClutterIntensity + still_undetected * first);

  for (const bool seen_again : {false, true}) {
    std::vector<Scan> scans;
    scans.reserve(kTimes.size());
    for (const double t : kTimes) {
      const bool seen = t == 0 || (seen_again && t == kTimes.back());
      scans.push_back(scan_at(t, std::vector<double>(seen ? 2 : 0)));
    }
    const test::History history = test::track_all(pipeline, scans);
    const std::vector<double> exact = enumerate_lifetimes(
        first / (first + kClutterIntensity), 1 - kDetection + (seen_again ? detection_ratio : 0));
    for (std::size_t k = 0; k < kTimes.size(); ++k) {
      EXPECT_NEAR(history.smoothed.at(k).existences.at(0), exact[k], 1e-9) << "at scan " << k;
    }
  }
}

/// A scan each second, which sees a target at (6 t, 0) from `first` to `last`.
std::vector<Scan> sightings(int first, int last, int scan_count) {
  std::vector<Scan> scans;
  scans.reserve(scan_count);
  for (int t = 0; t < scan_count; ++t) {
    scans.push_back(t >= first && t <= last ? scan_at(t, {6.0 * t, 0}) : scan_at(t, {}));
  }
  return scans;
}

/// A character per scan: the id of its only target, '.' for none and '+' for several.
std::string timeline(std::span<const TargetSet> sets) {
  std::string line;
  for (const TargetSet& set : sets) {
    if (set.size() == 1) {
      line += std::to_string(static_cast<std::uint64_t>(set.ids[0]));
    } else {
      line += set.size() == 0 ? '.' : '+';
    }
  }
  return line;
}

class SmoothedTrackTest : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(Filters, SmoothedTrackTest,
                         testing::Values("mixture-pmb", "tombp", "tombp-smc"),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(SmoothedTrackTest, StartsAndEndsWithItsTargetUnderTheFilteredId) {
  const test::History history =
      test::track_all(test::open_field(GetParam(), test::camera(1, 0.8, 1)), sightings(8, 15, 24));
  EXPECT_EQ(timeline(history.filtered), ".........111111111......");
  EXPECT_EQ(timeline(history.smoothed), "........11111111........");
}

TEST_P(SmoothedTrackTest, ReachesBackBeforeItsFirstDetection) {
  Pipeline pipeline = test::single_source(GetParam(), test::camera(0.5, 0.7, 0.1),
                                          {.std = {{"x", 10}, {"y", 10}, {"vx", 5}, {"vy", 5}}});
  pipeline.motion.acceleration_density = 0.01;
  const test::History history = test::track_all(pipeline, sightings(2, 9, 10));
  EXPECT_EQ(timeline(history.filtered), "..11111111");
  ASSERT_EQ(timeline(history.smoothed), "1111111111");
  for (int t = 0; t < 4; ++t) {
    const TargetSet& set = history.smoothed[t];
    EXPECT_NEAR(set.state(0)[kX], 6 * t, 0.5);
    EXPECT_EQ(set.detected[0], t >= 2);
    EXPECT_NEAR(set.cardinality.mean, 1, 0.05) << "the target counts once, at scan " << t;
  }
}

TEST_P(SmoothedTrackTest, IsTheFilteredTrackAtLagZero) {
  Pipeline pipeline = test::open_field(GetParam(), test::camera(1));
  pipeline.smoother.lag = 0;
  const test::History history = test::track_all(pipeline, sightings(0, 3, 4));
  ASSERT_EQ(timeline(history.smoothed), "1111");
  for (int t = 0; t < 4; ++t) {
    EXPECT_EQ(history.smoothed[t].states, history.filtered[t].states);
    EXPECT_EQ(history.smoothed[t].existences, history.filtered[t].existences);
  }
}

// Five targets leave the view together. Each then fades by its survival alone, and five tracks of
// existence 0.4 would stand for two targets.
TEST(TrackSmoother, ReportsTracksOutOfViewOnlyWhileTheyAreLikelierThanNot) {
  Pipeline pipeline = test::open_field("mixture-pmb", test::camera(1, 0.95, 0.01, 100), 100);
  pipeline.survival_probability = 0.95;
  std::vector<Scan> scans;
  for (int t = 0; t < 50; ++t) {
    Scan& scan = scans.emplace_back(scan_at(t, {}));
    for (int lane = -2; lane <= 2 && t < 10; ++lane) {
      scan.measurements.insert(scan.measurements.end(), {5.0 + 10 * t, 30.0 * lane});
    }
  }
  const test::History history = test::track_all(pipeline, scans);
  for (int t = 10; t < 50; ++t) {
    const double existence = std::pow(0.95, t - 9);
    if (existence < 0.5 || existence > 0.8) {
      EXPECT_EQ(history.smoothed[t].size(), existence < 0.5 ? 0 : 5) << "at time " << t;
    }
  }
}

}  // namespace
}  // namespace covey
