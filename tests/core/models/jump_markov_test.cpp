#include <cmath>
#include <vector>

#include <Eigen/LU>
#include <gtest/gtest.h>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

MotionOptions calm_or_wild(double leave_calm, double leave_wild) {
  return {.model = "jump_markov",
          .modes = {{.acceleration_density = 0.1}, {.acceleration_density = 20}},
          .transition = {{1 - leave_calm, leave_calm}, {leave_wild, 1 - leave_wild}}};
}

TEST(JumpMarkov, TransitionIsThePowerOfTheOneForASecond) {
  const auto motion = make_jump_markov(calm_or_wild(0.1, 0.3));
  for (const double dt : {0.0, 0.1, 1.0, 2.7, 1e7}) {
    const Matrix transition = motion->transition(dt);
    EXPECT_NEAR(transition(0, 1), 0.25 * (1 - std::pow(0.6, dt)), 1e-12) << dt;
    EXPECT_NEAR(transition(1, 0), 0.75 * (1 - std::pow(0.6, dt)), 1e-12) << dt;
  }
  EXPECT_NEAR(motion->mode_shares()[0], 0.75, 1e-12);
}

TEST(JumpMarkov, AChainWithoutARootIsInterpolated) {
  const auto motion = make_jump_markov(calm_or_wild(1, 1));
  EXPECT_DOUBLE_EQ(motion->transition(3)(0, 1), 1);
  EXPECT_DOUBLE_EQ(motion->transition(2.25)(0, 1), 0.25);
  EXPECT_DOUBLE_EQ(motion->mode_shares()[0], 0.5);
}

TEST(JumpMarkov, AStraightModeEndsATurnUnlessNoTimePasses) {
  MotionOptions options = calm_or_wild(0.1, 0.3);
  options.modes[1].model = "coordinated_turn";
  const auto motion = make_jump_markov(options);
  const Fixed<5> state(0, 0, 3, 4, 0.5);
  EXPECT_EQ(motion->mode(0).moved(state, 2), Fixed<5>(6, 8, 3, 4, 0));
  EXPECT_EQ(motion->mode(0).moved(state, 0), state);
  EXPECT_EQ(motion->mode(1).moved(state, 2)[4], 0.5);
}

/// A Kalman filter for each history of modes, for one target that is always detected. Merging the
/// histories that enter the same mode makes it the textbook's interacting multiple models.
struct ModeHistories {
  struct History {
    int mode = 0;
    double weight = 0;
    Gaussian state;
  };

  void step(const Motion& motion, const PositionGaussian& measured) {
    const Matrix transition = motion.transition(1);
    Fixed<4, 4> moves = Fixed<4, 4>::Identity();
    moves(kX, kVx) = moves(kY, kVy) = 1;
    std::vector<History> next;
    const auto extend = [&](int mode, double weight, const Gaussian& state) {
      const Fixed<4, 4> covariance = state.covariance;
      const Gaussian predicted{moves * Fixed<4>(state.mean),
                               moves * covariance * moves.transpose() + motion.mode(mode).noise(1)};
      next.push_back({mode, weight * overlap(position_gaussian_of(predicted), measured).density,
                      condition_on_position(predicted, measured)});
    };
    for (const int to : {0, 1}) {
      MomentMatcher entering;
      for (const auto& [from, weight, state] : histories) {
        entering.add(weight * transition(from, to), state);
        if (!merges) {
          extend(to, weight * transition(from, to), state);
        }
      }
      if (merges) {
        extend(to, entering.weight(), entering.result());
      }
    }
    histories = next;
  }

  [[nodiscard]] Gaussian estimate() const {
    MomentMatcher all;
    for (const History& history : histories) {
      all.add(history.weight, history.state);
    }
    return all.result();
  }

  bool merges = false;
  std::vector<History> histories;
};

class ModesTest : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Filters, ModesTest, testing::ValuesIn(test::all_filters()),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(ModesTest, GaussiansAreInteractingModelsAndParticlesAreExact) {
  Pipeline pipeline = test::single_source(GetParam(), test::camera(2, 1, 0),
                                          {.std = {{"x", 3}, {"y", 3}, {"vx", 2}, {"vy", 2}}});
  pipeline.motion = calm_or_wild(0.1, 0.3);
  pipeline.filter.gate = 10;
  pipeline.filter.particles = 200'000;
  std::vector<Scan> scans(10);
  for (int t = 0; t < 10; ++t) {
    scans[t] = test::scan_at(t, {2.0 * t, 6.0 * std::max(t - 5, 0)});
  }
  const test::History history = test::track_all(pipeline, scans);

  const Matrix2 noise = 4 * Matrix2::Identity();
  const Gaussian first = condition_on_position(
      {Fixed<4>::Zero(), Fixed<4>(9, 9, 4, 4).asDiagonal()}, {Vector2::Zero(), noise});
  const bool gaussian =
      GetParam() == "tombp" || GetParam() == "mixture-pmb" || GetParam().starts_with("gm");
  ModeHistories twin{gaussian, {{0, 0.75, first}, {1, 0.25, first}}};
  const double tolerance = gaussian ? 1e-3 : 0.1;
  for (int t = 1; t < 10; ++t) {
    twin.step(*make_jump_markov(pipeline.motion), {Vector2(scans[t].measurements.data()), noise});
    const Gaussian expected = twin.estimate();
    ASSERT_EQ(history.filtered[t].size(), 1);
    for (int term = 0; term < 4; ++term) {
      const double variance = expected.covariance(term, term);
      EXPECT_NEAR(history.filtered[t].states[term], expected.mean[term],
                  tolerance * std::sqrt(variance));
      EXPECT_NEAR(history.filtered[t].covariance(0, term, term), variance, tolerance * variance);
    }
  }
}

}  // namespace
}  // namespace covey
