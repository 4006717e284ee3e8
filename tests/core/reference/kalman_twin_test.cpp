// With certain detection and survival and no clutter, tracking one target is Kalman filtering.

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include <Eigen/LU>
#include <gtest/gtest.h>

#include "covey/core/base/algebra.h"
#include "covey/core/base/random.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

constexpr std::array kScanTimes{0.0, 0.4, 0.5, 2.5, 2.5, 3.75, 7.0, 7.1, 8.0, 10.0};
constexpr double kDensity = 0.6;
constexpr double kNoise = 2;
constexpr std::size_t kLag = 3;

/// One axis on its own: a position and its velocity.
struct AxisEstimate {
  Vector2 mean;
  Matrix2 covariance;
};

Matrix2 transition_to(std::size_t k) {
  return Matrix2{{1, kScanTimes[k] - kScanTimes[k - 1]}, {0, 1}};
}

AxisEstimate predicted_to(std::size_t k, const AxisEstimate& before) {
  const Matrix2 f = transition_to(k);
  const double dt = f(0, 1);
  const Matrix2 noise{{dt * dt * dt / 3, dt * dt / 2}, {dt * dt / 2, dt}};
  return {f * before.mean, f * before.covariance * f.transpose() + kDensity * noise};
}

std::vector<AxisEstimate> kalman_filter(AxisEstimate estimate, const std::vector<Scan>& scans,
                                        int axis) {
  std::vector<AxisEstimate> filtered;
  for (std::size_t k = 0; k < scans.size(); ++k) {
    const auto [mean, covariance] = k == 0 ? estimate : predicted_to(k, estimate);
    const Vector2 gain = covariance.col(0) / (covariance(0, 0) + kNoise * kNoise);
    estimate = {mean + gain * (scans[k].measurements[axis] - mean[0]),
                covariance - gain * covariance.row(0)};
    filtered.push_back(estimate);
  }
  return filtered;
}

/// Rauch, Tung and Striebel, from `kLag` scans later back to `scan`.
AxisEstimate rts_smoother(const std::vector<AxisEstimate>& filtered, std::size_t scan) {
  const std::size_t last = std::min(scan + kLag, filtered.size() - 1);
  AxisEstimate smoothed = filtered[last];
  for (std::size_t k = last; k > scan; --k) {
    const AxisEstimate& before = filtered[k - 1];
    const AxisEstimate prior = predicted_to(k, before);
    const Matrix2 gain =
        before.covariance * transition_to(k).transpose() * prior.covariance.inverse();
    smoothed = {
        before.mean + gain * (smoothed.mean - prior.mean),
        before.covariance + gain * (smoothed.covariance - prior.covariance) * gain.transpose()};
  }
  return smoothed;
}

struct KalmanCase {
  std::string filter;
  /// In standard deviations of the exact answer.
  double tolerance;
};

class KalmanTwinTest : public testing::TestWithParam<KalmanCase> {
 protected:
  void SetUp() override {
    Pipeline pipeline = test::single_source(GetParam().filter, test::camera(kNoise, 1, 0),
                                            {.mean = {{"x", 10}, {"y", -20}, {"vx", 3}, {"vy", -1}},
                                             .std = {{"x", 5}, {"y", 4}, {"vx", 2}, {"vy", 1}}});
    pipeline.motion.acceleration_density = kDensity;
    pipeline.survival_probability = 1;
    pipeline.filter.particles = 50'000;
    pipeline.smoother.lag = kLag;

    Random random(1);
    std::vector<Scan> scans;
    scans.reserve(kScanTimes.size());
    for (const double t : kScanTimes) {
      scans.push_back(test::scan_at(
          t, {9 + 4 * t + 5 * random.uniform(), -24 - 0.1 * t * t + 5 * random.uniform()}));
    }
    history = test::track_all(pipeline, scans);
    exact[kX] = kalman_filter({{10, 3}, Matrix2{{25, 0}, {0, 4}}}, scans, kX);
    exact[kY] = kalman_filter({{-20, -1}, Matrix2{{16, 0}, {0, 1}}}, scans, kY);
  }

  static void expect_axis(const TargetSet& set, int axis, const AxisEstimate& expected) {
    ASSERT_EQ(set.ids, std::vector{TrackId{1}});
    EXPECT_NEAR(set.existences[0], 1, 1e-9);
    const Vector2 deviation = expected.covariance.diagonal().cwiseSqrt();
    for (int a = 0; a < 2; ++a) {
      const double tolerance = GetParam().tolerance * deviation[a];
      EXPECT_NEAR(set.state(0)[axis + 2 * a], expected.mean[a], tolerance);
      for (int b = 0; b < 2; ++b) {
        EXPECT_NEAR(set.covariance(0, axis + 2 * a, axis + 2 * b), expected.covariance(a, b),
                    tolerance * deviation[b]);
      }
    }
  }

  test::History history;
  std::array<std::vector<AxisEstimate>, 2> exact;
};

// An effective sample of 10,000 errs by 0.01 deviations in a mean and 0.014 in a variance.
INSTANTIATE_TEST_SUITE_P(Filters, KalmanTwinTest,
                         testing::Values(KalmanCase{"mixture-pmb", 1e-9}, KalmanCase{"tombp", 1e-9},
                                         KalmanCase{"tombp-smc", 0.05}),
                         [](const auto& entry) { return test::case_name(entry.param.filter); });

TEST_P(KalmanTwinTest, FiltersLikeKalman) {
  for (std::size_t k = 0; k < kScanTimes.size(); ++k) {
    SCOPED_TRACE(k);
    for (const int axis : {kX, kY}) {
      expect_axis(history.filtered[k], axis, exact[axis][k]);
    }
  }
}

TEST_P(KalmanTwinTest, SmoothsLikeRauchTungStriebel) {
  ASSERT_EQ(history.smoothed.size(), kScanTimes.size());
  for (std::size_t k = 0; k < kScanTimes.size(); ++k) {
    SCOPED_TRACE(k);
    EXPECT_EQ(history.smoothed[k].time, time_from_seconds(kScanTimes[k]));
    for (const int axis : {kX, kY}) {
      expect_axis(history.smoothed[k], axis, rts_smoother(exact[axis], k));
    }
  }
}

}  // namespace
}  // namespace covey
