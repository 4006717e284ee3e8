// The PHD, CPHD and CBMB recursions in cases small enough to work out in closed form, and the
// particle filters against the Gaussian mixture where that is exact.

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/simulation/simulator.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

struct IntensityCase {
  FilterOptions filter;
  double tolerance;
};

std::string name_of_case(const testing::TestParamInfo<IntensityCase>& entry) {
  const FilterOptions& filter = entry.param.filter;
  return test::case_name(filter.type + "-" + filter.linearization + "-" + filter.births);
}

IntensityCase with_particles(const std::string& type, bool plain = false) {
  return {{.type = type,
           .particles = 200'000,
           .sampling = plain ? "plain" : "robust",
           .births = plain ? "prior" : "measurement"},
          6e-3};
}

/// Targets stand still around the origin. The first scan has (3, 4), and the second (1, 2) and
/// (30, 0), which can only be clutter.
class SmallScene : public testing::TestWithParam<IntensityCase> {
 protected:
  static constexpr double kDetection = 0.8;
  static constexpr double kMissed = 1 - kDetection;
  static constexpr double kClutter = 20.0 / (100 * 100);
  static constexpr double kSurvival = 0.9;
  static constexpr double kPrior = 9;
  static constexpr double kNoise = 16;
  static constexpr double kGain = kPrior / (kPrior + kNoise);

  SmallScene() {
    Pipeline pipeline =
        test::single_source("", test::camera(4, kDetection, 20, 50), {.std = {{"x", 3}, {"y", 3}}});
    pipeline.motion.acceleration_density = 0;
    pipeline.survival_probability = kSurvival;
    pipeline.filter = GetParam().filter;
    pipeline.filter.report_threshold = 0.2;
    sets = test::track_all(pipeline, {test::scan_at(0, {3, 4}), test::scan_at(1, {1, 2, 30, 0})})
               .filtered;
  }

  double tolerance = GetParam().tolerance;
  std::vector<TargetSet> sets;

  double first = kDetection * test::round_gaussian(3, 4, kPrior + kNoise);
  double born = first / (first + kClutter);
  /// The likelihoods of (1, 2) for the target that was detected, and for one that was not.
  double again =
      kDetection * test::round_gaussian(1 - 3 * kGain, 2 - 4 * kGain, kGain* kNoise + kNoise);
  double late = kDetection * test::round_gaussian(1, 2, kPrior + kNoise);
};

class PhdTest : public SmallScene {};
INSTANTIATE_TEST_SUITE_P(
    Filters, PhdTest,
    testing::Values(IntensityCase{{.type = "gm-phd"}, 1e-8},
                    IntensityCase{{.type = "gm-phd", .linearization = "unscented"}, 1e-8},
                    IntensityCase{{.type = "gmp-phd"}, 1e-5}, with_particles("smc-phd"),
                    with_particles("smc-phd", true), with_particles("aux-phd"),
                    with_particles("aux-phd", true), with_particles("marginal-phd"),
                    with_particles("marginal-aux-phd"), with_particles("marginal-aux-phd", true)),
    name_of_case);

TEST_P(PhdTest, TwoUpdatesAreTheClosedForm) {
  EXPECT_NEAR(sets[0].cardinality.mean, kMissed + born, tolerance);
  EXPECT_NEAR(sets[0].cardinality.variance, kMissed + born, tolerance);
  EXPECT_NEAR(sets[0].cardinality.probabilities.at(0), std::exp(-kMissed - born), tolerance);
  ASSERT_EQ(sets[0].size(), 1);
  EXPECT_NEAR(sets[0].existences[0], born, tolerance);
  EXPECT_NEAR(sets[0].states[1], 4 * kGain, 10 * tolerance);
  EXPECT_NEAR(sets[0].covariance(0, 0, 0), kGain * kNoise, 30 * tolerance);

  const double from_track = kSurvival * born * again;
  const double from_undetected = kSurvival * kMissed * late;
  const double detected = from_track + from_undetected;
  EXPECT_NEAR(sets[1].cardinality.mean,
              kSurvival * kMissed * (kMissed + born) + detected / (detected + kClutter), tolerance);
  EXPECT_NEAR(sets[1].cardinality.undetected_mean, kSurvival * kMissed * kMissed, tolerance);
  EXPECT_EQ(sets[1].ids, sets[0].ids);
}

class CphdTest : public SmallScene {};
INSTANTIATE_TEST_SUITE_P(Filters, CphdTest,
                         testing::Values(IntensityCase{{.type = "gm-cphd"}, 1e-8},
                                         IntensityCase{{.type = "gmp-cphd"}, 1e-5},
                                         with_particles("smc-cphd"),
                                         with_particles("smc-cphd", true)),
                         name_of_case);

TEST_P(CphdTest, FirstUpdateFromAPoissonPriorHasThePhdsIntensity) {
  EXPECT_NEAR(sets[0].cardinality.mean, kMissed + born, tolerance);
  EXPECT_NEAR(sets[0].cardinality.undetected_mean, kMissed, tolerance);
  EXPECT_NEAR(sets[0].existences.at(0), born, tolerance);
  EXPECT_NEAR(sets[0].cardinality.variance, kMissed + born * (1 - born), tolerance);
}

TEST_P(CphdTest, SecondUpdateIsBayesRuleForIndependentTargets) {
  const double likelihood = (born * again + kMissed * late) / (born + kMissed);
  const double unseen = kSurvival * kMissed;
  const auto poisson = [&](int n) { return n < 0 ? 0 : std::pow(unseen, n) / std::tgamma(n + 1); };
  std::array<double, 12> joint{};
  double total = 0;
  for (int n = 0; n < std::ssize(joint); ++n) {
    const double predicted =
        (1 - kSurvival * born) * poisson(n) + kSurvival * born * poisson(n - 1);
    joint[n] = predicted * std::pow(kMissed, n) * (kClutter + n * likelihood / kMissed);
    total += joint[n];
  }
  for (int n = 0; n < 4; ++n) {
    EXPECT_NEAR(sets[1].cardinality.probabilities.at(n), joint[n] / total, tolerance) << n;
  }
}

class CbmbTest : public SmallScene {};
INSTANTIATE_TEST_SUITE_P(Filters, CbmbTest,
                         testing::Values(with_particles("smc-cbmb"),
                                         with_particles("smc-cbmb", true)),
                         name_of_case);

TEST_P(CbmbTest, LeavesALegacyAndAnUpdatedBernoulli) {
  const double r = kSurvival * born;
  const double unexplained = 1 - r * kDetection;
  const double newborn = kSurvival * kMissed * late;
  const double legacy = r * kMissed / unexplained;
  const double updated = (r * (1 - r) * again / (unexplained * unexplained) + newborn) /
                         (kClutter + r * again / unexplained + newborn);
  const double undetected = kSurvival * kMissed * kMissed;
  EXPECT_NEAR(sets[1].cardinality.mean, legacy + updated + undetected, tolerance);
  EXPECT_NEAR(sets[1].cardinality.variance,
              legacy * (1 - legacy) + updated * (1 - updated) + undetected, tolerance);
}

class ConvergenceTest : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Filters, ConvergenceTest,
                         testing::Values("smc-phd", "smc-cphd", "aux-phd", "marginal-phd",
                                         "marginal-aux-phd"),
                         [](const auto& entry) { return test::case_name(entry.param); });

struct LinearRun {
  explicit LinearRun(const std::string& filter) {
    Simulator simulator(make_scenario("linear", 3), 3);
    pipeline = simulator.scenario().pipeline;
    pipeline.sensors[0].detection_probability = 0.9;
    pipeline.sensors[0].noise_std = {{"x", 0.5}, {"y", 0.5}};
    scans.reserve(14);
    for (int k = 0; k < 14; ++k) {
      scans.push_back(simulator.next().value().scans.at(0));
    }
    pipeline.filter = {.type = filter.ends_with("cphd") ? "gm-cphd" : "gm-phd",
                       .merge_threshold = 0.1};
    exact = test::track_all(pipeline, scans).filtered;
  }

  /// The mean distance of the mass and of the first target from the Gaussian mixture's.
  double error_of(const FilterOptions& filter) {
    pipeline.filter = filter;
    const std::vector<TargetSet> sets = test::track_all(pipeline, scans).filtered;
    double error = 0;
    for (std::size_t k = 0; k < sets.size(); ++k) {
      double nearest = 1;
      for (std::size_t i = 0; i < sets[k].size(); ++i) {
        nearest = std::min(nearest, std::hypot(sets[k].state(i)[0] - exact[k].states.at(0),
                                               sets[k].state(i)[1] - exact[k].states.at(1)));
      }
      error += nearest + std::abs(sets[k].cardinality.mean - exact[k].cardinality.mean);
    }
    return error / static_cast<double>(sets.size());
  }

  Pipeline pipeline;
  std::vector<Scan> scans;
  std::vector<TargetSet> exact;
};

TEST_P(ConvergenceTest, ParticlesApproachTheGaussianMixtureOnALinearModel) {
  LinearRun run(GetParam());
  for (const bool plain : {false, true}) {
    FilterOptions filter = with_particles(GetParam(), plain).filter;
    const double many = run.error_of(filter);
    filter.particles = 1000;
    EXPECT_LT(many, 0.03) << filter.sampling;
    EXPECT_LT(many, run.error_of(filter) / 3) << filter.sampling;
  }
}

TEST(GaussianParticles, EqualTheGaussianMixtureOnALinearModel) {
  for (const std::string filter : {"gmp-phd", "gmp-cphd"}) {
    EXPECT_LT(LinearRun(filter).error_of({.type = filter, .merge_threshold = 0.1}), 1e-3);
  }
}

// Drawn from the prior, none of the 112 particles would come within a thousand deviations.
TEST(GaussianParticles, KeepAFullCovarianceUnderASharpRange) {
  Pipeline pipeline = test::open_field("gmp-phd", test::radar(1e-3, 0.02));
  pipeline.motion = {.model = "coordinated_turn", .acceleration_std = 5, .turn_rate_std = 0.02};
  std::vector<Scan> scans(20);
  for (int t = 0; t < 20; ++t) {
    scans[t] = test::scan_at(t, {std::hypot(8 * t, 900), std::atan2(8 * t, 900)}, "radar");
  }
  const test::History history = test::track_all(pipeline, scans);
  std::uint64_t fallbacks = 0;
  for (int t = 2; t < 20; ++t) {
    const TargetSet& set = history.filtered[t];
    ASSERT_EQ(set.size(), 1) << "at time " << t;
    const double across = set.covariance(0, 0, 0) * set.covariance(0, 1, 1) -
                          set.covariance(0, 0, 1) * set.covariance(0, 0, 1);
    EXPECT_GT(across, 1e-6 * 30) << "at time " << t;  // Range variance times a lateral one.
    EXPECT_GT(set.covariance(0, 2, 2), 1);
    fallbacks += history.summaries[t].fallbacks;
  }
  EXPECT_GT(fallbacks, 0) << "the arc is too thin for any Gaussian proposal";
}

TEST(BlindBirths, AroundThePreviousScanBeginATrackAtItsSecondDetection) {
  Pipeline pipeline = test::open_field("smc-phd", test::camera(1, 0.9, 1, 200), 200);
  pipeline.birth.initial_count = 0;
  pipeline.birth.velocity_std = 2;
  pipeline.motion.acceleration_density = 0;
  pipeline.filter = {.type = "smc-phd", .particles = 200'000, .births = "previous_scan"};
  const test::History history =
      test::track_all(pipeline, {test::scan_at(0, {50, 0, -50, 0}), test::scan_at(1, {52, 1})});
  const double first = 0.04 / 2 * 0.9 * test::round_gaussian(2, 1, 1 + 4 + 1);
  EXPECT_EQ(history.filtered[0].size(), 0);
  EXPECT_NEAR(history.filtered[1].existences.at(0), first / (first + 1.0 / (400 * 400)), 1e-3);
  EXPECT_NEAR(history.filtered[1].states.at(2), 2 * 4 / 6.0, 0.05);
}

}  // namespace
}  // namespace covey
