// Whatever a tracker accepts, it must get through in bounded memory and with sound numbers.

#include "covey/test/extremes.h"

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/reference/intensity/intensity_filter.h"

namespace covey {
namespace {

class ExtremeTest : public testing::TestWithParam<std::string> {
 protected:
  void expect_sound(const std::vector<Scan>& scans) const {
    EXPECT_EQ(test::broken_invariant(test::track_all(pipeline, scans)), "");
  }

  Pipeline pipeline = test::open_field(GetParam(), test::camera(2));
};

INSTANTIATE_TEST_SUITE_P(Filters, ExtremeTest, testing::ValuesIn(test::all_filters()),
                         [](const auto& entry) { return test::case_name(entry.param); });

TEST_P(ExtremeTest, RandomTrialsKeepTheInvariantsAtAnyThreadCount) {
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    const test::Trial trial = test::extreme_trial(GetParam(), seed, 6);
    const test::History history = test::track_all(trial.pipeline, trial.scans);
    EXPECT_EQ(test::broken_invariant(history), "") << "seed " << seed;
    if (seed % 10 == 0) {
      EXPECT_TRUE(test::same_bits(
          history, test::track_all(trial.pipeline, trial.scans, test::threaded_executor(1))))
          << "seed " << seed;
    }
  }
}

TEST_P(ExtremeTest, ACertainTargetIsScannedAgainANanosecondLater) {
  pipeline.sensors = {test::camera(2, 1, 0)};
  for (const double survival : {0.99, 1 - 1e-7}) {
    pipeline.survival_probability = survival;
    expect_sound({test::scan_at(0, {0, 0}), test::scan_at(1e-9, {}), test::scan_at(1, {})});
  }
}

TEST_P(ExtremeTest, OnlyAVanishingIntensityCanExplainTheMeasurements) {
  pipeline.sensors = {test::camera(2, 0.9, 0)};
  for (const double rate : {1e-305, 1e-250}) {
    pipeline.birth.rate = pipeline.birth.initial_count = rate;
    expect_sound({test::scan_at(0, {0, 0, 90, 0}), test::scan_at(1, {0, 0}), test::scan_at(2, {})});
  }
}

// One axis of a measurement's position Gaussian is then lost in the rounding of the other.
TEST_P(ExtremeTest, AMeasurementIsANeedle) {
  pipeline = test::single_source(GetParam(), test::radar(2, 1e7, 0.9, 0),
                                 {.std = {{"x", 100}, {"y", 100}, {"vx", 5}, {"vy", 5}}});
  pipeline.birth.components[0].rate = 0.1;
  pipeline.filter.particles = 64;
  pipeline.sensors[0].position = {-200, 50};
  pipeline.sensors[0].field_of_view = {};
  pipeline.sensors.push_back(test::camera(2));
  std::vector<Scan> scans;
  for (int t = 0; t < 12; t += 2) {
    scans.push_back(test::scan_at(t, {200.0 + t, 1.7, 230, 1.5, 1e6, 0.7}, "radar"));
    scans.push_back(test::scan_at(t + 1, {1.0 * t, 0, 30, 40}));
  }
  expect_sound(scans);
}

TEST_P(ExtremeTest, ATargetThatCannotDieSpreadsPastSinglePrecision) {
  pipeline.survival_probability = 1;
  pipeline.motion = {.acceleration_std = 1e7};
  pipeline.filter.particles = 64;
  std::vector<Scan> scans;
  scans.reserve(8);
  for (int k = 0; k < 8; ++k) {
    scans.push_back(test::scan_at(1e7 * k, {0, 0}));
  }
  pipeline.birth.rate = 1e-7;
  expect_sound(scans);
}

TEST(CrowdedScan, BirthsAroundItStayWithinTheirParticles) {
  Pipeline pipeline = test::open_field("smc-phd", test::camera(1));
  pipeline.filter = {.type = "smc-phd", .births = "previous_scan", .birth_particles = 16};
  pipeline.birth.velocity_std = 0;
  pipeline.birth.rate = 100;
  pipeline.birth.initial_count = 0;
  std::vector<double> row;
  for (int j = 0; j < 64; ++j) {
    row.insert(row.end(), {20.0 * j, 0});
  }
  const test::History history =
      test::track_all(pipeline, {test::scan_at(0, row), test::scan_at(1, row)});
  EXPECT_EQ(history.filtered[1].size(), 16);
}

TEST(CrowdedScan, TheCapOnTermsKeepsEveryTrackAndItsMass) {
  const Pipeline pipeline = resolve(test::open_field("gm-phd", test::camera(2, 0.9, 1e-3)));
  const Model model(pipeline);
  const Scan scan = test::scan_at(0, {0, 0, 6, 0, 0, 6, 6, 6, 900, 0});
  const MeasurementBatch batch(scan, model.sensor(scan.sensor));
  const Executor executor;
  const Setting setting{pipeline, model, executor, simd::best_kernels()};
  const auto second_frame = [&](std::size_t most_terms) {
    DensityState densities;
    IntensityState intensity;
    IntensityFilter filter(make_phd_corrector(), make_gaussian_densities(setting, densities),
                           Merging::kByDistance, most_terms, intensity);
    Step step{model,     pipeline.filter, model.beginning(),   batch,
              Random(1), executor,        simd::best_kernels()};
    filter.advance(step);
    step.transition = model.transition(0);
    return filter.advance(step);
  };
  const Posterior whole = second_frame(1000);
  const Posterior capped = second_frame(5);
  EXPECT_EQ(whole.summary.dropped_pairs, 0);
  EXPECT_GT(capped.summary.dropped_pairs, 10);
  EXPECT_EQ(capped.labels, whole.labels);
  EXPECT_THAT(capped.estimate.value().existences,
              testing::Pointwise(testing::DoubleNear(1e-12), whole.estimate.value().existences));
}

}  // namespace
}  // namespace covey
