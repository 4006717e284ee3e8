// One prediction and update of every filter, against numerical integration of each target's path
// and enumeration of the targets and their associations.

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/filters/registry.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// An integral of a density, and of x and x^2 times it.
struct Integrals {
  void add(double weight, const Integrals& part) {
    mass += weight * part.mass;
    first += weight * part.first;
    second += weight * part.second;
  }
  [[nodiscard]] double mean() const { return first / mass; }
  [[nodiscard]] double variance() const { return second / mass - mean() * mean(); }

  double mass = 0;
  double first = 0;
  double second = 0;
};

/// The filter, its sampling, and whether the motion has two modes.
using OneStepCase = std::tuple<std::string, std::string, bool>;

/// A scan with one measurement leaves a track and undetected targets. The step under test follows.
class OneStepTest : public testing::TestWithParam<OneStepCase> {
 protected:
  using Recursion = FilterType::Recursion;
  using Measured = std::optional<Vector2>;

  static constexpr double kDetection = 0.8;
  static constexpr double kMissed = 1 - kDetection;
  static constexpr double kClutter = 0.004;
  static constexpr double kSurvival = 0.9;
  static constexpr double kPositionStd = 3;
  static constexpr double kVelocityStd = 1.5;
  static constexpr double kNoise = 2;

  /// One kind of target, given that it exists and has been predicted.
  struct Kind {
    Integrals missed;
    std::vector<Integrals> detected;  ///< By each measurement.
  };

  struct Counts {
    double mean = 0;
    double variance = 0;
    double undetected = 0;
  };

  OneStepTest() {
    const auto& [filter, sampling, has_modes] = GetParam();
    pipeline =
        test::single_source(filter, test::camera(kNoise, kDetection, kClutter * 100 * 100, 50),
                            {.std = {{"x", kPositionStd},
                                     {"y", kPositionStd},
                                     {"vx", kVelocityStd},
                                     {"vy", kVelocityStd}}});
    pipeline.survival_probability = kSurvival;
    accelerations = has_modes ? std::vector{0.5, 3.0} : std::vector{2.0};
    pipeline.motion = {.acceleration_std = accelerations[0]};
    if (has_modes) {
      pipeline.motion = {.model = "jump_markov",
                         .modes = {pipeline.motion, {.acceleration_std = accelerations[1]}},
                         .transition = {{0.8, 0.2}, {0.2, 0.8}}};
    }
    pipeline.filter = {.type = filter, .gate = 8, .prune_threshold = 1e-7, .sampling = sampling};
    pipeline.filter.report_threshold = 0.05;
    if (filter_type(filter).default_particles > 0) {
      pipeline.filter.particles = 100'000;
    }
    // Undetected targets follow the average of the modes.
    tolerance = pipeline.filter.particles || has_modes ? 6e-3 : 1e-5;
  }

  /// Along one axis, over a target's first position and velocity, and its acceleration.
  static Integrals along_axis(int axis, const Measured& first, const Measured& second,
                              double acceleration_std) {
    constexpr int kSteps = 24;
    constexpr double kStep = 0.25;
    const auto normal = [](double z) { return std::exp(-z * z / 2) / std::sqrt(kFullTurn); };
    const auto likelihood = [&](const Measured& measured, double position) {
      return measured ? normal(((*measured)[axis] - position) / kNoise) / kNoise : 1;
    };
    Integrals sums;
    for (int a = -kSteps; a <= kSteps; ++a) {
      const double before = a * kStep * kPositionStd;
      const double weight = normal(a * kStep) * likelihood(first, before) * std::pow(kStep, 3);
      for (int b = -kSteps; b <= kSteps; b += 2) {
        for (int c = -kSteps; c <= kSteps; c += 2) {
          const double x = before + kStep * (b * kVelocityStd + c * acceleration_std / 2);
          sums.add(4 * weight * normal(b * kStep) * normal(c * kStep) * likelihood(second, x),
                   {1, x, x * x});
        }
      }
    }
    return sums;
  }

  [[nodiscard]] Integrals path(const Measured& first, const Measured& second) const {
    Integrals sums;
    for (const double acceleration : accelerations) {
      sums.add(along_axis(kY, first, second, acceleration).mass /
                   static_cast<double>(accelerations.size()),
               along_axis(kX, first, second, acceleration));
    }
    return sums;
  }

  [[nodiscard]] Kind kind_of(const Measured& first, const std::vector<Vector2>& scan) const {
    const double before = path(first, {}).mass;
    Kind kind;
    kind.missed.add(kMissed / before, path(first, {}));
    for (const Vector2& measured : scan) {
      kind.detected.emplace_back().add(kDetection / before, path(first, measured));
    }
    return kind;
  }

  [[nodiscard]] double existence() const {
    const double first = kDetection * path(first_measurement, {}).mass;
    return kSurvival * first / (first + kClutter);
  }

  /// The probability that the recursion gives to so many tracked and undetected targets.
  [[nodiscard]] double prior_of(int tracked, int undetected, double r) const {
    const auto poisson = [](double mean, int n) {
      return n < 0 ? 0 : std::exp(-mean) * std::pow(mean, n) / std::tgamma(n + 1);
    };
    const double u = kSurvival * kMissed;
    const int n = tracked + undetected;
    switch (recursion) {
      case Recursion::kPhd:
        return poisson(r, tracked) * poisson(u, undetected);
      case Recursion::kCphd:
        return ((1 - r) * poisson(u, n) + r * poisson(u, n - 1)) * poisson(r, tracked) *
               poisson(u, undetected) / poisson(r + u, n);
      default:
        return (tracked > 1 ? 0 : tracked * r + (1 - tracked) * (1 - r)) * poisson(u, undetected);
    }
  }

  /// Bayes' rule for two measurements. Each is clutter, or from one target of its own.
  [[nodiscard]] Counts enumerate(const std::array<Kind, 2>& kinds) const {
    constexpr int kMost = 12;
    const double r = existence();
    Integrals all;
    double undetected = 0;
    for (int k = 0; k < kMost * kMost; ++k) {
      const int tracked = k / kMost;
      const int n = tracked + k % kMost;
      const auto cause = [&](int target, int j) {
        return target < 0 ? kClutter : kinds[target < tracked ? 0 : 1].detected[j].mass / kMissed;
      };
      const double prior = prior_of(tracked, n - tracked, r) * std::pow(kMissed, n);
      for (int pair = 0; pair < (n + 1) * (n + 1); ++pair) {
        const int a = pair / (n + 1) - 1;
        const int b = pair % (n + 1) - 1;
        const double weight = a == b && a >= 0 ? 0 : prior * cause(a, 0) * cause(b, 1);
        all.add(weight, {1, 1.0 * n, 1.0 * n * n});
        undetected += weight * (n - tracked - (a >= tracked ? 1 : 0) - (b >= tracked ? 1 : 0));
      }
    }
    return {all.mean(), recursion == Recursion::kPhd ? all.mean() : all.variance(),
            undetected / all.mass};
  }

  /// The CBMB is no instance of Bayes' rule. These are the sums of Vo, Vo and Cantoni (2009).
  [[nodiscard]] Counts balance(const std::array<Kind, 2>& kinds) const {
    const double r = existence();
    const double unexplained = 1 - r * kDetection;
    const double u = kSurvival * kMissed;
    Counts counts{u * kMissed, u * kMissed, u * kMissed};
    const auto add = [&](double existence) {
      counts.mean += existence;
      counts.variance += existence * (1 - existence);
    };
    add(r * kMissed / unexplained);
    for (const int j : {0, 1}) {
      const double old = r * kinds[0].detected[j].mass / unexplained;
      const double fresh = u * kinds[1].detected[j].mass;
      add((old * (1 - r) / unexplained + fresh) / (kClutter + old + fresh));
    }
    return counts;
  }

  [[nodiscard]] TargetSet filtered(const std::vector<Vector2>& scan) const {
    std::vector<double> values;
    for (const Vector2& measured : scan) {
      values.insert(values.end(), {measured.x(), measured.y()});
    }
    return test::track_all(pipeline,
                           {test::scan_at(0, {first_measurement.x(), first_measurement.y()}),
                            test::scan_at(1, values)})
        .filtered[1];
  }

  Pipeline pipeline;
  Recursion recursion = filter_type(std::get<0>(GetParam())).recursion;
  std::vector<double> accelerations;
  Vector2 first_measurement{3, -1};
  double tolerance;
};

std::vector<OneStepCase> one_step_cases() {
  std::vector<OneStepCase> cases;
  for (const FilterType& type : filter_types()) {
    for (const bool has_modes : {false, true}) {
      cases.emplace_back(type.name, "robust", has_modes);
      if (type.default_particles > 0) {
        cases.emplace_back(type.name, "plain", has_modes);
      }
    }
  }
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Filters, OneStepTest, testing::ValuesIn(one_step_cases()),
                         [](const auto& entry) {
                           return test::case_name(std::get<0>(entry.param) + "-" +
                                                  std::get<1>(entry.param) +
                                                  (std::get<2>(entry.param) ? "-modes" : ""));
                         });

TEST_P(OneStepTest, CountsAreThoseOfEnumeration) {
  const std::vector<Vector2> scan{{5, 0}, {-1, -3}};
  const std::array kinds{kind_of(first_measurement, scan), kind_of({}, scan)};
  const Counts exact = recursion == Recursion::kCbmb ? balance(kinds) : enumerate(kinds);
  const Cardinality count = filtered(scan).cardinality;
  EXPECT_NEAR(count.mean, exact.mean, tolerance);
  EXPECT_NEAR(count.undetected_mean, exact.undetected, tolerance);
  // TOMB/P makes its tracks independent, by (21), and so keeps only the mean.
  if (recursion != Recursion::kTombp && recursion != Recursion::kMixturePmb) {
    EXPECT_NEAR(count.variance, exact.variance, tolerance);
  }
}

TEST_P(OneStepTest, TheTracksStateIsTheIntegral) {
  const std::vector<Vector2> scan{{5, 0}};
  const Kind tracked = kind_of(first_measurement, scan);
  const Kind undetected = kind_of({}, scan);
  const double r = existence();
  const double u = kSurvival * kMissed;
  Integrals exact;
  if (recursion == Recursion::kTombp || recursion == Recursion::kMixturePmb) {
    exact.add(1, tracked.detected[0]);
    exact.add(kClutter + u * undetected.detected[0].mass, tracked.missed);
  } else {  // A detected track of an intensity is what its measurement made.
    exact.add(recursion == Recursion::kCbmb ? r / (1 - r) : r, tracked.detected[0]);
    exact.add(u, undetected.detected[0]);
  }
  // Terms of different outcomes stay apart, and the default tracker's hypotheses become one.
  pipeline.filter.merge_threshold = recursion == Recursion::kMixturePmb ? 1e6 : 0;
  const TargetSet set = filtered(scan);
  ASSERT_GT(set.size(), 0);
  EXPECT_NEAR(set.state(0)[kX], exact.mean(), 8 * tolerance);
  EXPECT_NEAR(set.covariance(0, kX, kX), exact.variance(), 20 * tolerance);
}

}  // namespace
}  // namespace covey
