// What sets each paper's algorithm apart, under plain sampling.

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/model.h"
#include "covey/core/reference/particles/progressive_correction.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// One target is at the origin for certain, and stands still but for the process noise.
Pipeline certain_target(const std::string& filter, double noise) {
  Pipeline pipeline = test::single_source(filter, test::camera(noise, 1, 0), {});
  pipeline.motion = {.acceleration_std = 2};  // A step adds 1 to the position's variance.
  pipeline.filter.sampling = "plain";
  return pipeline;
}

// From the transition, the weights are exp(-e^2 / 2R) of a noise e with variance Q on both axes.
// Drawn given the measurement, they would all be equal.
TEST(Whiteley, DrawsFromTheTransitionAndWeighsByTheSecondStage) {
  Pipeline pipeline = certain_target("aux-phd", 0.5);
  pipeline.filter.particles = 50'016;
  pipeline.filter.birth_particles = 16;
  const test::History history =
      test::track_all(pipeline, {test::scan_at(0, {0, 0}), test::scan_at(1, {0, 0})});
  const double effective_share = std::pow(0.25 / 1.25, 2) / (0.25 / 2.25);
  EXPECT_NEAR(history.summaries[1].effective_particles, 50'000 * effective_share, 500);
  EXPECT_NEAR(history.filtered[1].covariance(0, kX, kX), 0.25 / 1.25, 0.01);
}

// Each measurement gets particles by the chance that it is a target's, so all weights are equal
// where there is no second stage.
TEST(Whiteley, AllotsParticlesToEachMeasurementAndToTheMiss) {
  Pipeline pipeline = certain_target("aux-phd", 1);
  pipeline.motion = {.acceleration_std = 0};
  pipeline.sensors[0] = test::camera(1, 0.7, 200, 50);
  pipeline.birth.initial_count = 1e4;
  pipeline.sensors.push_back(test::camera(1, 1, 0));
  pipeline.sensors.back().name = "sure";
  pipeline.filter.particles = 1016;
  pipeline.filter.birth_particles = 16;
  const test::History history = test::track_all(
      pipeline, {test::scan_at(0, {0, 0}, "sure"), test::scan_at(1, {0, 0, 2, 1, 0, 3})});
  EXPECT_NEAR(history.summaries[1].effective_particles, 1000, 2);
  EXPECT_NEAR(history.summaries[1].drawn_particles, 1000, 20);
}

class DrawnParticlesTest : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(Filters, DrawnParticlesTest,
                         testing::Values("smc-phd", "marginal-phd", "aux-phd", "marginal-aux-phd"),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(DrawnParticlesTest, AreAboutThoseAskedFor) {
  Pipeline pipeline = test::single_source(
      GetParam(), test::radar(4, 0.01),
      {.mean = {{"y", 500}}, .std = {{"x", 20}, {"y", 20}, {"vx", 2}, {"vy", 2}}});
  pipeline.birth.components[0].rate = 0.01;
  pipeline.filter.sampling = "plain";
  pipeline.filter.particles = 2000;
  std::vector<Scan> scans(6);
  for (int t = 0; t < 6; ++t) {
    scans[t] = test::scan_at(t, {500.0 + t, 0}, "radar");
  }
  EXPECT_NEAR(test::track_all(pipeline, scans).summaries.back().drawn_particles, 2000, 100);
}

class ProgressiveCorrectionTest : public testing::Test {
 protected:
  /// The correction of `prior`, and the posterior's mass and mean by the midpoint rule.
  void correct(const SensorOptions& options, const std::vector<double>& measured) {
    const Model model(resolve(test::open_field("aux-phd", options)));
    const Scan scan = test::scan_at(0, measured, options.name);
    const MeasurementBatch batch(scan, model.sensor(options.name));
    corrected.emplace(prior, batch, 0);
    const Vector2 noise = batch.sensor().noise_std();
    constexpr double kStep = 0.5;
    for (int a = -120; a < 120; ++a) {
      for (int b = -120; b < 120; ++b) {
        const Vector2 place = batch.fix(0).position + kStep * Vector2(a, b);
        const Vector2 exact = options.model == "position"
                                  ? place
                                  : Vector2(place.norm(), std::atan2(place.x(), place.y()));
        const Vector2 error = (exact - Vector2(measured[0], measured[1])).cwiseQuotient(noise);
        const double weight = test::round_gaussian(error.x(), error.y(), 1) / noise.prod() *
                              overlap(prior, {place, Matrix2::Zero()}).density * kStep * kStep;
        mass += weight;
        mean += weight * place;
      }
    }
    mean /= mass;
    const PositionGaussian once = linearized_measurement(batch, 0, prior.mean);
    error_of_one_step = (once.mean - mean).norm();
  }

  PositionGaussian prior{{250, 83}, 3086 * Matrix2::Identity()};
  std::optional<ProgressiveCorrection> corrected;
  double mass = 0;
  Vector2 mean = Vector2::Zero();
  double error_of_one_step = 0;
};

TEST_F(ProgressiveCorrectionTest, IsExactForALinearSensor) {
  correct(test::camera(4), {200, 170});
  EXPECT_NEAR(corrected->predictive_likelihood / mass, 1, 1e-9);
  EXPECT_LT((corrected->posterior.mean - mean).norm(), 1e-6);
  EXPECT_TRUE(corrected->likelihood.covariance.isApprox(16 * Matrix2::Identity()));
}

TEST_F(ProgressiveCorrectionTest, FollowsARadarWhereOneLinearisationDoesNot) {
  correct(test::radar(4, 0.0175), {260, 0.87});
  EXPECT_GT(error_of_one_step, 15);
  EXPECT_NEAR(corrected->predictive_likelihood / mass, 1, 0.1);
  EXPECT_LT((corrected->posterior.mean - mean).norm(), 0.5);
}

class MarginalRangeRateTest : public testing::TestWithParam<FilterOptions> {};
INSTANTIATE_TEST_SUITE_P(
    Filters, MarginalRangeRateTest,
    testing::Values(FilterOptions{.type = "marginal-phd"},
                    FilterOptions{.type = "marginal-aux-phd"},
                    FilterOptions{.type = "marginal-phd", .sampling = "plain", .births = "prior"},
                    FilterOptions{.type = "marginal-aux-phd", .sampling = "plain"}),
    [](const auto& entry) {
      return test::case_name(entry.param.type + "-" + entry.param.sampling);
    });

// So far from the radar, the Kalman filter is exact.
TEST_P(MarginalRangeRateTest, GivesTheKalmanFiltersWeightsAndVelocities) {
  SensorOptions radar = test::radar(3, 3e-4, 0.9, 1e6);
  radar.noise_std["range_rate"] = 0.5;
  radar.field_of_view = {.range = Interval{0, 2e4}, .range_rate = Interval{-20, 20}};
  Pipeline pipeline = test::single_source(
      "gm-phd", radar,
      {.mean = {{"x", 6000}, {"y", 8000}}, .std = {{"x", 4}, {"y", 4}, {"vx", 3}, {"vy", 3}}});
  pipeline.motion.acceleration_density = 1;
  pipeline.filter.merge_threshold = 0;
  const std::vector scans{test::scan_at(0, {10'001, 0.6436, 3}, "radar"),
                          test::scan_at(1, {10'005, 0.6438, 4}, "radar")};
  const test::History exact = test::track_all(pipeline, scans);
  pipeline.filter = GetParam();
  pipeline.filter.particles = 200'000;
  const test::History history = test::track_all(pipeline, scans);
  for (const int t : {0, 1}) {
    SCOPED_TRACE(t);
    const TargetSet& set = history.filtered[t];
    const TargetSet& kalman = exact.filtered[t];
    ASSERT_EQ(set.size(), 1);
    // The odds of the detection, which the clutter is dense enough to show.
    EXPECT_NEAR(set.cardinality.mean, kalman.cardinality.mean, 2e-3);
    for (const int a : {kVx, kVy}) {
      EXPECT_NEAR(set.states[a], kalman.states.at(a), 0.05);
      for (const int b : {kVx, kVy}) {
        EXPECT_NEAR(set.covariance(0, a, b), kalman.covariance(0, a, b), 0.15);
      }
    }
  }
}

/// One sure target under two modes, whose posterior has a Gaussian for each history of them.
class JumpLinearTest : public testing::TestWithParam<std::string> {
 protected:
  static constexpr std::array kAccelerations{0.1, 4.0};
  static constexpr double kStays = 0.9;

  JumpLinearTest() {
    pipeline.motion = {
        .model = "jump_markov",
        .modes = {{.acceleration_std = kAccelerations[0]}, {.acceleration_std = kAccelerations[1]}},
        .transition = {{kStays, 1 - kStays}, {1 - kStays, kStays}}};
    pipeline.filter.particles = 20'000;
    for (const double x : {0.0, 0.3, -0.5, 0.2, 3.5, 8.0, 13.0}) {
      scans.push_back(test::scan_at(static_cast<double>(scans.size()), {x, 0}));
    }
  }

  [[nodiscard]] Gaussian enumerated() const {
    Matrix flight = Matrix::Identity(4, 4);
    flight(kX, kVx) = flight(kY, kVy) = 1;
    Matrix push(4, 2);
    push << 0.5, 0, 0, 0.5, 1, 0, 0, 1;
    MomentMatcher posterior;
    for (unsigned modes = 0; modes < 1U << scans.size(); ++modes) {
      Gaussian state{Vector::Zero(4), Matrix::Zero(4, 4)};
      double weight = 1;
      for (unsigned t = 1; t < scans.size(); ++t) {
        const unsigned mode = (modes >> t) & 1U;
        state = {flight * state.mean,
                 flight * state.covariance * flight.transpose() +
                     std::pow(kAccelerations[mode], 2) * push * push.transpose()};
        const PositionGaussian measured{{scans[t].measurements[0], 0}, Matrix2::Identity()};
        weight *= (mode == ((modes >> (t - 1)) & 1U) ? kStays : 1 - kStays) *
                  overlap(position_gaussian_of(state), measured).density;
        state = condition_on_position(state, measured);
      }
      posterior.add(weight, state);
    }
    return posterior.result();
  }

  Pipeline pipeline = certain_target(GetParam(), 1);
  std::vector<Scan> scans;
};

INSTANTIATE_TEST_SUITE_P(Filters, JumpLinearTest,
                         testing::Values("marginal-phd", "marginal-aux-phd"),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(JumpLinearTest, DrawsOnlyModesAndGivesTheSumOverTheirHistories) {
  const test::History history = test::track_all(pipeline, scans);
  const TargetSet& set = history.filtered.back();
  const Gaussian exact = enumerated();
  ASSERT_EQ(set.size(), 1);
  for (const int term : {kX, kVx}) {
    EXPECT_NEAR(set.states[term], exact.mean[term], 3e-3);
    EXPECT_NEAR(set.covariance(0, term, term) / exact.covariance(term, term), 1, 5e-3);
  }
  EXPECT_LE(history.summaries.back().drawn_particles, 1U << scans.size());
}

TEST_P(JumpLinearTest, GoesOnFromCloudsAndBackWhenThePipelineChanges) {
  Tracker tracker(pipeline);
  for (std::size_t t = 0; t < scans.size(); ++t) {
    pipeline.filter.sampling = t % 2 == 0 ? "robust" : "plain";
    tracker.change(pipeline);
    tracker.restore(tracker.save());
    const TargetSet set = tracker.process(scans[t]).filtered.value();
    ASSERT_EQ(set.ids, std::vector{TrackId{1}});
    EXPECT_NEAR(set.states[kX], scans[t].measurements[0], 1.5);
  }
}

// Of a hundred particles from the prior, one is by far the nearest to a sharp measurement.
TEST(Clark, ACovarianceCollapsesUnderThePapersProposalAlone) {
  const auto collapses = [](const std::string& sampling, const std::string& births, int scan) {
    Pipeline pipeline = test::single_source("gmp-phd", test::camera(0.04, 1, 0),
                                            {.std = {{"x", 1}, {"y", 1}, {"vx", 1}, {"vy", 1}}});
    pipeline.filter.sampling = sampling;
    pipeline.filter.births = births;
    int runs = 0;
    for (pipeline.seed = 1; pipeline.seed <= 20; ++pipeline.seed) {
      const TargetSet set =
          test::track_all(pipeline, {test::scan_at(0, {0, 0}), test::scan_at(1, {0, 0})})
              .filtered[scan];
      runs += set.size() == 1 && set.covariance(0, kX, kX) < 0.04 * 0.04 / 100 ? 1 : 0;
    }
    return runs;
  };
  EXPECT_EQ(collapses("robust", "measurement", 1), 0);
  EXPECT_EQ(collapses("plain", "measurement", 0), 0);
  EXPECT_GT(collapses("plain", "measurement", 1), 1);
  EXPECT_GT(collapses("plain", "prior", 0), 1);
}

}  // namespace
}  // namespace covey
