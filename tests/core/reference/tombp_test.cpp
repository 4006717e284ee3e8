// The TOMB/P update in cases small enough to work out in closed form.

#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/test/scenes.h"

namespace covey {
namespace {

using test::round_gaussian;

constexpr double kDetection = 0.8;
constexpr double kClutterIntensity = 20.0 / (100 * 100);

struct TombpCase {
  std::string filter;
  double tolerance;
};

class TombpTest : public testing::TestWithParam<TombpCase> {
 protected:
  TombpTest() {
    pipeline.filter.particles = 50'000;
    pipeline.filter.report_threshold = 1e-3;
  }

  /// The intensity of first detections at (x, y), when `count` targets are undetected.
  static double first_detections(double count, double x, double y) {
    return count * kDetection * round_gaussian(x, y, 9 + 16);
  }

  double tolerance = GetParam().tolerance;
  Pipeline pipeline = test::single_source(GetParam().filter, test::camera(4, kDetection, 20, 50),
                                          {.std = {{"x", 3}, {"y", 3}}});
  /// Of the track that the measurement (3, 4) begins at the first scan.
  double born = first_detections(1, 3, 4) / (first_detections(1, 3, 4) + kClutterIntensity);
};

INSTANTIATE_TEST_SUITE_P(Filters, TombpTest,
                         testing::Values(TombpCase{"tombp", 1e-9}, TombpCase{"tombp-smc", 2e-3}),
                         [](const auto& entry) { return test::case_name(entry.param.filter); });

TEST_P(TombpTest, BeginsABernoulliBesideThePoissonOfMissedTargets) {
  const TargetSet set = test::track_all(pipeline, {test::scan_at(0, {3, 4})}).filtered[0];
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.existences[0], born, tolerance);

  const double missed = 1 - kDetection;
  const Cardinality& count = set.cardinality;
  EXPECT_NEAR(count.undetected_mean, missed, tolerance);
  EXPECT_NEAR(count.mean, born + missed, tolerance);
  EXPECT_NEAR(count.variance, born * (1 - born) + missed, tolerance);
  ASSERT_EQ(count.first_count, 0);
  EXPECT_NEAR(count.probabilities.at(0), std::exp(-missed) * (1 - born), tolerance);
  EXPECT_NEAR(count.probabilities.at(1), std::exp(-missed) * (born + (1 - born) * missed),
              tolerance);
}

TEST_P(TombpTest, BlendsAMissAndTwoCandidateDetections) {
  const test::History history =
      test::track_all(pipeline, {test::scan_at(0, {3, 4}), test::scan_at(0, {5, 1, -4, -2})});

  const double gain = 9.0 / (9 + 16);
  const Point mean{3 * gain, 4 * gain};
  const double variance = 16 * gain;
  const std::array<Point, 2> measured{{{5, 1}, {-4, -2}}};
  std::array<double, 2> claims{};
  std::array<double, 2> if_unclaimed{};
  double shift = 0;
  for (int j = 0; j < 2; ++j) {
    const auto [x, y, z] = measured[j];
    const double first = first_detections(1 - kDetection, x, y);
    if_unclaimed[j] = first / (first + kClutterIntensity);
    claims[j] = born * kDetection * round_gaussian(x - mean.x, y - mean.y, variance + 16) /
                (first + kClutterIntensity);
    shift += claims[j] * (x - mean.x) * variance / (variance + 16);
  }
  const double exists = born * (1 - kDetection) + claims[0] + claims[1];
  const double total = exists + 1 - born;

  const TargetSet& set = history.filtered[1];
  EXPECT_THAT(set.existences,
              testing::Pointwise(testing::DoubleNear(tolerance),
                                 {exists / total, (1 - claims[0] / total) * if_unclaimed[0],
                                  (1 - claims[1] / total) * if_unclaimed[1]}));
  EXPECT_NEAR(set.states.at(0), mean.x + shift / exists, 20 * tolerance);
  EXPECT_TRUE(set.detected.at(0));
  EXPECT_THAT(history.summaries[1],
              testing::FieldsAre(2, 3, 2, 0, 0, 0, 0, 0, testing::_, 0, testing::_));
}

TEST_P(TombpTest, ThinsAMissedTrackBySurvivalPerSecond) {
  pipeline.survival_probability = 0.9;
  const TargetSet set =
      test::track_all(pipeline, {test::scan_at(0, {3, 4}), test::scan_at(2.5, {})}).filtered[1];
  const double survival = std::pow(0.9, 2.5);
  const double predicted = born * survival;
  ASSERT_EQ(set.size(), 1);
  EXPECT_NEAR(set.existences[0], predicted * (1 - kDetection) / (1 - predicted * kDetection),
              tolerance);
  EXPECT_FALSE(set.detected[0]);
  EXPECT_NEAR(set.cardinality.undetected_mean, survival * std::pow(1 - kDetection, 2), tolerance);
}

TEST_P(TombpTest, WeighsBirthsOverARegionAgainstClutterInTheSameSpace) {
  // Both are uniform per square metre, so the existence is the same at every range.
  Pipeline region = test::open_field(GetParam().filter, test::radar(2, 0.01, kDetection, 0.3));
  const double first = kDetection / (3000 * 3000);
  const double existence = first / (first + 0.3 / (std::numbers::pi * 1500 * 1500));
  const TargetSet set =
      test::track_all(region, {test::scan_at(0, {100, 1, 1200, -2}, "radar")}).filtered[0];
  EXPECT_THAT(set.existences,
              testing::Pointwise(testing::DoubleNear(tolerance), {existence, existence}));
}

}  // namespace
}  // namespace covey
