#include <array>
#include <cmath>
#include <random>
#include <vector>

#include <Eigen/LU>
#include <gmock/gmock.h>

#include "covey/core/models/birth.h"
#include "covey/core/models/registry.h"
#include "covey/core/reference/particles/backward_kernel.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

Fixed<4> particle(const Cloud& cloud, std::size_t i) {
  return cloud.origin + Fixed<4>(cloud[0][i], cloud[1][i], cloud[2][i], cloud[3][i]);
}

/// Two clouds a second apart, each weighted by a measurement. The noise has rank 2.
class BackwardKernelTest : public testing::Test {
 protected:
  static constexpr std::size_t kSize = 2048;

  BackwardKernelTest() {
    const BirthSource source{
        .state = {Fixed<4>(1e5, 0, 10, 0), Fixed<4>(16, 9, 4, 4).asDiagonal()}};
    earlier = source.draw(kSize, 0, sampler);
    weigh_near(earlier, kY, 1, 4);
    later = resample(earlier, kSize, sampler);
    motion->move(later, 1, sampler.kernels);
    add_noise(later, square_root(motion->noise(1)), sampler);
    weigh_near(later, kX, 4, 2);
  }

  void weigh_near(Cloud& cloud, int term, float centre, float deviation) const {
    const std::array residuals{simd::Residual{cloud[term], centre, 1 / deviation}};
    const double sum = sampler.kernels.weigh(residuals, cloud.weights(), cloud.weights()).sum;
    combine(sampler.kernels, 0, {scaled(cloud.weights(), 1 / sum)}, cloud.weights());
  }

  /// The double sum as it is written, in double precision.
  [[nodiscard]] Columns quadratic_sum() const {
    Cloud moved = earlier;
    motion->move(moved, 1, sampler.kernels);
    const Gaussian fit = moments(moved, moved.weights(), sampler.kernels);
    const double share = BackwardOptions{}.kernel_scale /
                         std::sqrt(sampler.kernels.sum(earlier.weights()).effective_count());
    const Fixed<4, 4> precision = Fixed<4, 4>(motion->noise(1) + share * fit.covariance).inverse();
    std::vector<Fixed<4>> centres(kSize);
    for (std::size_t i = 0; i < kSize; ++i) {
      centres[i] = fit.mean + std::sqrt(1 - share) * (particle(moved, i) - fit.mean);
    }
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(kSize);
    Eigen::ArrayXd terms(kSize);
    for (std::size_t j = 0; j < kSize; ++j) {
      const Fixed<4> point = particle(later, j);
      for (std::size_t i = 0; i < kSize; ++i) {
        const Fixed<4> error = point - centres[i];
        terms[i] = earlier.weights()[i] * std::exp(-error.dot(precision * error) / 2);
      }
      sums += later.weights()[j] * terms / terms.sum();
    }
    Columns weights(1, kSize);
    std::ranges::copy(sums, weights[0].begin());
    return weights;
  }

  Columns handed_back(std::size_t candidates) {
    Columns weights(1, kSize);
    std::ranges::fill(weights[0], 0);
    BackwardKernel(earlier, *motion, 1, sampler.kernels, {.candidates = candidates})
        .hand_back(later, later.weights(), weights[0], sampler);
    return weights;
  }

  Sampler sampler{simd::best_kernels(), Random(4)};
  std::unique_ptr<Motion> motion = make_constant_velocity({.acceleration_std = 2});
  Cloud earlier;
  Cloud later;
};

TEST_F(BackwardKernelTest, IsTheQuadraticSumWithAllCandidatesAndCloseToItWithFew) {
  const Columns exact = quadratic_sum();
  const Columns all = handed_back(kSize);
  for (std::size_t i = 0; i < kSize; ++i) {
    ASSERT_NEAR(all[0][i], exact[0][i], 1e-3 * exact[0][i] + 1e-3 / kSize) << "particle " << i;
  }

  const Columns few = handed_back(BackwardOptions{}.candidates);
  EXPECT_NEAR(sampler.kernels.sum(few[0]).sum, 1, 1e-5);
  const Gaussian expected = moments(earlier, exact[0], sampler.kernels);
  const Gaussian actual = moments(earlier, few[0], sampler.kernels);
  EXPECT_GT(expected.mean[kX] - earlier.origin[kX], 2) << "the later scan should have moved it";
  for (int term = 0; term < 4; ++term) {
    const double variance = expected.covariance(term, term);
    EXPECT_NEAR(actual.mean[term], expected.mean[term], 0.06 * std::sqrt(variance));
    EXPECT_NEAR(actual.covariance(term, term), variance, 0.08 * variance);
  }
}

double poisson_probability(double mean, int count) {
  return std::exp(-mean) * std::pow(mean, count) / std::tgamma(count + 1);
}

/// On a state space of one point: a Poisson number with mean 2 survives with 0.9, 0.3 are born, and
/// the later scans leave the next number Poisson with mean 2.6.
double enumerated_smoothed_probability(int count) {
  double probability = 0;
  for (int next = 0; next < 40; ++next) {
    double reaches_next = 0;
    for (int alive = 0; alive <= std::min(count, next); ++alive) {
      const double ways =
          std::tgamma(count + 1) / std::tgamma(alive + 1) / std::tgamma(count - alive + 1);
      reaches_next += ways * std::pow(0.9, alive) * std::pow(0.1, count - alive) *
                      poisson_probability(0.3, next - alive);
    }
    probability += poisson_probability(2, count) * reaches_next / poisson_probability(2.1, next) *
                   poisson_probability(2.6, next);
  }
  return probability;
}

TEST(PhdSmoother, CardinalityEqualsEnumerationForDetectedAndUndetectedTargets) {
  Pipeline pipeline = test::open_field("smc-phd", test::camera(1, 5.0 / 7, 0));
  pipeline.motion.acceleration_density = 0;
  pipeline.survival_probability = 0.9;
  pipeline.birth = {.components = {{.rate = 0.3}}, .initial_count = 2};
  pipeline.smoother.type = "phd";
  pipeline.sensors.push_back(test::camera(1, 1, 0));
  pipeline.sensors.back().name = "sure";
  pipeline.sensors.push_back(test::camera(1, 0, 0));
  pipeline.sensors.back().name = "blind";
  for (const char* births : {"measurement", "prior"}) {
    pipeline.filter.births = births;
    for (const Scan& first :
         {test::scan_at(0, {0, 0, 0, 0}, "sure"), test::scan_at(0, {}, "blind")}) {
      SCOPED_TRACE(first.sensor + ", births from " + births);
      const test::History history =
          test::track_all(pipeline, {first, test::scan_at(1, {0, 0, 0, 0})});
      ASSERT_NEAR(history.filtered[1].cardinality.mean, 2.6, 1e-5);
      const Cardinality& smoothed = history.smoothed[0].cardinality;
      double mean = 0;
      double square = 0;
      for (int count = 0; count < 16; ++count) {
        const double exact = enumerated_smoothed_probability(count);
        EXPECT_NEAR(smoothed.probabilities.at(count), exact, 2e-3);
        mean += count * exact;
        square += count * count * exact;
      }
      EXPECT_NEAR(smoothed.mean, mean, 1e-2);
      EXPECT_NEAR(smoothed.variance, square - mean * mean, 1e-2);
    }
  }
}

class PhdSmootherTest : public testing::TestWithParam<std::string> {
 protected:
  PhdSmootherTest() {
    pipeline.smoother.type = "phd";
    Random random(3);
    for (int t = 0; t < 16; ++t) {
      scans.push_back(test::scan_at(t, {5.0 * t + 6 * random.uniform(), 6 * random.uniform()}));
    }
  }

  Pipeline pipeline = test::open_field(GetParam(), test::camera(2, 0.98));
  std::vector<Scan> scans;
};

INSTANTIATE_TEST_SUITE_P(Filters, PhdSmootherTest, testing::Values("smc-phd", "aux-phd"),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(PhdSmootherTest, OneTargetGetsTheRauchTungStriebelStatesUnderTheFiltersId) {
  pipeline.motion.acceleration_density = 1;
  const test::History history = test::track_all(pipeline, scans);
  const test::History threaded = test::track_all(pipeline, scans, test::threaded_executor(2));
  pipeline.filter.type = "tombp";
  pipeline.smoother.type = "tracks";
  const test::History exact = test::track_all(pipeline, scans);
  for (int t = 2; t < 16; ++t) {
    const TargetSet& set = history.smoothed[t];
    ASSERT_EQ(set.ids, history.filtered[t].ids);
    EXPECT_EQ(set.states, threaded.smoothed[t].states);
    for (int term = 0; term < 4; ++term) {
      const double variance = exact.smoothed[t].covariance(0, term, term);
      EXPECT_NEAR(set.states.at(term), exact.smoothed[t].states[term], 0.25 * std::sqrt(variance));
      EXPECT_NEAR(set.covariance(0, term, term), variance, 0.3 * variance) << "at time " << t;
    }
  }
}

// Under so little noise, all that blurs the way back is the kernel.
TEST_P(PhdSmootherTest, ConvergesToTheExactSmootherUnderLowProcessNoise) {
  constexpr int kLag = 20;
  constexpr int kSets = 3;
  pipeline = test::single_source("tombp", test::camera(1, 1, 0),
                                 {.std = {{"x", 1}, {"y", 1}, {"vx", 0.1}, {"vy", 0.1}}});
  pipeline.motion.acceleration_density = 1e-4;
  pipeline.smoother.lag = kLag;
  const auto smoothed = [&] {
    Tracker tracker(pipeline);
    Random random(5);
    std::normal_distribution noise;
    std::vector<TargetSet> sets;
    for (int t = 0; t < kLag + kSets; ++t) {
      const Scan scan = test::scan_at(t, {0.1 * t + noise(random), noise(random) - 0.05 * t});
      if (const std::optional<TargetSet> set = tracker.process(scan).smoothed) {
        sets.push_back(*set);
      }
    }
    return sets;
  };
  const std::vector<TargetSet> exact = smoothed();
  const auto deviations = [&](std::uint32_t particles) {
    pipeline.filter = {.type = GetParam(), .particles = particles};
    pipeline.smoother.type = "phd";
    const std::vector<TargetSet> sets = smoothed();
    double squares = 0;
    for (int k = 0; k < 4 * kSets; ++k) {
      const int term = k % 4;
      squares += std::pow(sets.at(k / 4).states.at(term) - exact[k / 4].states.at(term), 2) /
                 exact[k / 4].covariance(0, term, term);
    }
    return std::sqrt(squares / (4 * kSets));
  };
  const double many = deviations(48'000);
  EXPECT_LT(many, 0.2);
  EXPECT_LT(many, deviations(1500) / 2);
}

TEST_P(PhdSmootherTest, RemovesAGhostAndMovesAMissBackByTheLag) {
  scans[9].measurements.clear();
  scans[2].measurements.insert(scans[2].measurements.end(), {-900, 900});
  pipeline.sensors[0].clutter.rate = 0.001;
  const test::History history = test::track_all(pipeline, scans);
  for (int t = 0; t < 16; ++t) {
    EXPECT_EQ(history.filtered[t].size(), (t == 9 ? 0 : 1) + (t == 2 ? 1 : 0)) << "at time " << t;
    EXPECT_EQ(history.smoothed[t].size(), t == 9 - 5 ? 0 : 1) << "at time " << t;
  }
}

}  // namespace
}  // namespace covey
