// Undetected targets near an edge, against a sum over every age and a fine grid of velocities.

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/base/algebra.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// A radar at the origin has seen nothing for many scans, a second apart.
class DriftTest : public testing::TestWithParam<std::string> {
 protected:
  static constexpr double kRange = 700;
  static constexpr double kClutterRate = 20;

  /// The track that a measurement begins.
  struct Begun {
    double existence = 0;
    Vector2 velocity = Vector2::Zero();
  };

  DriftTest() {
    pipeline.sensors[0].field_of_view.range = Interval{0, kRange};
    pipeline.motion.acceleration_density = 0;
    pipeline.survival_probability = 0.99;
    pipeline.birth = {.rate = 0.25, .region = pipeline.birth.region, .velocity_std = 8};
    pipeline.filter.prune_threshold = 1e-9;
    pipeline.filter.report_threshold = 1e-6;
    pipeline.smoother.lag = 0;
  }

  [[nodiscard]] Begun tracked(const Vector2& place) const {
    Tracker tracker(pipeline);
    for (int second = 0; second < scans; ++second) {
      tracker.process(test::scan_at(second, {}, "radar"));
    }
    const TargetSet set = tracker
                              .process(test::scan_at(
                                  scans, {place.norm(), std::atan2(place.x(), place.y())}, "radar"))
                              .filtered.value();
    return {set.existences.at(0), {set.states.at(kVx), set.states.at(kVy)}};
  }

  [[nodiscard]] Begun summed(const Vector2& place) const {
    constexpr int kSteps = 50;
    constexpr double kStep = 0.1;
    const Region& region = *pipeline.birth.region;
    const double detection = pipeline.sensors[0].detection_probability;
    double density = 0;
    Vector2 momentum = Vector2::Zero();
    for (int a = -kSteps; a < kSteps; ++a) {
      for (int b = -kSteps; b < kSteps; ++b) {
        const Vector2 standard = kStep * Vector2(a + 0.5, b + 0.5);
        const Vector2 velocity = *pipeline.birth.velocity_std * standard;
        double left = test::round_gaussian(standard.x(), standard.y(), 1) * kStep * kStep;
        for (int age = 0; age <= scans; ++age) {
          const Vector2 then = place - age * velocity;
          left *= age == 0
                      ? 1
                      : pipeline.survival_probability * (then.norm() < kRange ? 1 - detection : 1);
          if (then.x() > region.x.low && then.x() < region.x.high && then.y() > region.y.low &&
              then.y() < region.y.high) {
            const double born = age == scans
                                    ? pipeline.birth.initial_count.value_or(*pipeline.birth.rate)
                                    : *pipeline.birth.rate;
            density += born * left;
            momentum += born * left * velocity;
          }
        }
      }
    }
    const double first = detection * density / (region.x.length() * region.y.length());
    return {first / (first + kClutterRate / (std::numbers::pi * kRange * kRange)),
            momentum / density};
  }

  void expect_as_summed(double range, double bearing, double factor) const {
    SCOPED_TRACE(testing::Message() << range << " m at " << bearing);
    const Vector2 place = range * Vector2(std::sin(bearing), std::cos(bearing));
    const Begun exact = summed(place);
    const Begun made = tracked(place);
    EXPECT_LT(made.existence, exact.existence * factor);
    EXPECT_GT(made.existence, exact.existence / factor);
    EXPECT_LT((made.velocity - exact.velocity).norm(), 0.4 * *pipeline.birth.velocity_std);
  }

  Pipeline pipeline = test::open_field(GetParam(), test::radar(0.5, 0.001, 0.9, kClutterRate));
  int scans = 200;
};

INSTANTIATE_TEST_SUITE_P(Filters, DriftTest,
                         testing::Values("mixture-pmb", "tombp", "gm-phd", "tombp-smc", "smc-phd"),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(DriftTest, TargetsThatEnterTheViewBeginTracksAtItsEdgeAlone) {
  ASSERT_NEAR(summed({0, 600}).existence, 0.0021, 0.0001);
  ASSERT_NEAR(summed({0, 690}).existence, 0.013, 0.002);
  for (const double bearing : {0.0, 0.5, 0.9, -2.2}) {
    for (const double range : {600, 675, 690, 697}) {
      expect_as_summed(range, bearing, 1.3);
    }
  }
}

TEST_P(DriftTest, TheyComeFartherInPastASensorThatOftenMisses) {
  pipeline.sensors[0].detection_probability = 0.4;
  pipeline.survival_probability = 0.999;
  for (const double range : {300, 650, 690}) {
    expect_as_summed(range, 2, 1.3);
  }
}

TEST_P(DriftTest, TheInitialTargetsEnterToo) {
  pipeline.birth.initial_count = 300;
  scans = 20;
  expect_as_summed(690, 1, 1.3);
}

TEST_P(DriftTest, TargetsThatAreBornOutOfViewAreTrackedOnceTheyEnter) {
  pipeline.birth.region = Region{{-300, 300}, {900, 1300}};
  expect_as_summed(692, 0.1, 1.5);
}

TEST_P(DriftTest, TargetsThatWereMissedAtBirthAreTrackedOutsideTheRegion) {
  pipeline.birth.region = Region{{-20, 20}, {300, 340}};
  pipeline.sensors[0].detection_probability = 0.7;
  expect_as_summed(350, 0, 1.1);
}

}  // namespace
}  // namespace covey
