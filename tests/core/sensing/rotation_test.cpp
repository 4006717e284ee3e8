#include <cmath>

#include <gmock/gmock.h>

#include "covey/core/base/algebra.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

class Rotation : public testing::TestWithParam<std::string> {
 protected:
  Rotation() {
    pipeline.sensors[0].rotation_period = 4;
    pipeline.survival_probability = 0.998;
    pipeline.filter.report_threshold = 1e-4;
    pipeline.birth.velocity_std = 3;
  }

  /// A plot of a still target at each whole rotation for which `seen` holds, and an empty scan at
  /// every other half second.
  template <class Seen>
  static std::vector<Scan> sweep(int rotations, const Seen& seen) {
    std::vector<Scan> scans(8 * rotations);
    for (int k = 0; k < 8 * rotations; ++k) {
      scans[k] = scan_at(
          k / 2.0, k % 8 == 0 && seen(k / 8) ? std::vector{900.0, 1.0} : std::vector<double>{},
          "radar");
    }
    return scans;
  }

  Pipeline pipeline = open_field(GetParam(), radar(2, 0.004, 0.95));
};

INSTANTIATE_TEST_SUITE_P(Filters, Rotation, testing::Values("mixture-pmb", "tombp"),
                         [](const auto& info) { return case_name(info.param); });

TEST_P(Rotation, AMissCountsOnceARotationAndOnlyAfterTheBeamHasPassed) {
  pipeline.sensors[0].fading.probability = 0;
  const History history = track_all(pipeline, sweep(8, [](int turn) { return turn < 5; }));
  double existence = history.filtered[32].existences.at(0);
  for (std::size_t k = 33; k < 56; ++k) {
    existence *= std::sqrt(0.998);
    if (k == 42 || k == 50) {  // A quarter of a rotation after it was due.
      existence = 0.05 * existence / (1 - 0.95 * existence);
    }
    EXPECT_NEAR(history.filtered[k].existences.at(0), existence, 1e-9) << k;
  }
}

TEST_P(Rotation, ASilenceCountsAsTheMissesThatItHolds) {
  const std::vector<Scan> busy = sweep(8, [](int turn) { return turn < 5; });
  std::vector<Scan> quiet(busy.begin(), busy.begin() + 33);
  quiet.push_back(busy[52]);
  pipeline.survival_probability = 1;
  pipeline.birth.rate = 0;
  EXPECT_NEAR(track_all(pipeline, quiet).filtered.back().existences.at(0),
              track_all(pipeline, busy).filtered[52].existences.at(0), 1e-9);
}

TEST_P(Rotation, FadesFollowTheForwardAlgorithmOfTheirChain) {
  pipeline.sensors[0].rotation_period.reset();
  pipeline.sensors[0].fading = {0.02, 4};
  std::vector<Scan> scans(14);
  for (int t = 0; t < 14; ++t) {
    scans[t] = scan_at(t, t < 8 ? std::vector{900.0, 1.0} : std::vector<double>{}, "radar");
  }
  const History history = track_all(pipeline, scans);
  Eigen::RowVector3d chances(1, 0, 0);  // Clear, faded and gone.
  const Matrix3 step{{0.998 * 0.98 * 0.05, 0.998 * 0.02, 0.002},
                     {0.998 * 0.25 * 0.05, 0.998 * 0.75, 0.002},
                     {0, 0, 1}};
  for (int t = 8; t < 14; ++t) {
    chances *= step;
    EXPECT_NEAR(history.filtered[t].existences.at(0), 1 - chances[2] / chances.sum(), 1e-3) << t;
  }
}

TEST_P(Rotation, ATargetKeepsItsIdThroughEightUnseenRotations) {
  pipeline.filter.report_threshold = 0.5;
  const auto scans = sweep(16, [](int turn) { return turn < 5 || turn > 12; });
  EXPECT_THAT(track_all(pipeline, scans).filtered.back().ids, testing::ElementsAre(TrackId{1}));
  pipeline.sensors[0].fading.probability = 0;
  EXPECT_THAT(track_all(pipeline, scans).filtered.back().ids, testing::ElementsAre(TrackId{2}));
}

TEST_P(Rotation, ATrackThatHasJustHadAPlotLeavesTheNextToItsNeighbour) {
  pipeline.filter.report_threshold = 0.5;
  std::vector<Scan> scans;
  for (int turn = 0; turn < 10; ++turn) {
    scans.push_back(scan_at(4 * turn, {900, 1}, "radar"));
    if (turn > 3) {
      scans.push_back(scan_at(4 * turn + 0.01, {903, 1.008}, "radar"));
    }
  }
  EXPECT_EQ(track_all(pipeline, scans).filtered.back().size(), 2);
}

// The second target's track is the nearer to the first one's last plot, but has a plot to come.
TEST_P(Rotation, APlotThatIsStillHeldKeepsItsTrackFromTakingAnother) {
  pipeline.motion.acceleration_density = 20;
  pipeline.filter.report_threshold = 0.5;
  const auto taker_of_the_stray = [&](double max_delay) {
    pipeline.max_delay = max_delay;
    Tracker tracker(pipeline);
    for (int turn = 0; turn <= 8; ++turn) {
      Scan first = scan_at(4 * turn, {900, turn < 8 ? 1 : 1.075}, "radar");
      first.tags = {turn < 8 ? "" : "stray"};
      EXPECT_FALSE(tracker.push(first));
      EXPECT_FALSE(tracker.push(scan_at(4 * turn + 0.08, {900, 1.125}, "radar")));
    }
    tracker.flush();
    tracker.restore(tracker.save());
    while (const auto update = tracker.next()) {
      const TargetSet& set = *update->filtered;
      if (const auto tag = std::ranges::find(set.tags, "stray"); tag != set.tags.end()) {
        return set.ids[tag - set.tags.begin()];
      }
    }
    return TrackId{};
  };
  EXPECT_EQ(taker_of_the_stray(1), TrackId{1});
  EXPECT_EQ(taker_of_the_stray(0), TrackId{2});
}

TEST_P(Rotation, TheLagCountsRotationsAndOnePassServesSeveralScans) {
  pipeline.smoother.lag = 5;
  const std::vector<Scan> scans = sweep(12, [](int turn) { return turn > 0 && turn != 4; });
  Tracker tracker(pipeline);
  std::size_t smoothed = 0;
  std::size_t most_at_once = 0;
  for (std::size_t k = 0; k < scans.size(); ++k) {
    Update update = tracker.process(scans[k]);
    tracker.restore(tracker.save());
    if (!update.smoothed) {
      continue;
    }
    EXPECT_EQ(seconds_between(update.smoothed->time, scans[k].time), 20);
    update.smoothed_before.push_back(*update.smoothed);
    most_at_once = std::max(most_at_once, update.smoothed_before.size());
    // The same scans, with a lag that leaves them all to the end, in one pass of its own.
    Pipeline patient = pipeline;
    patient.smoother.lag = 100;
    const History twin = track_all(patient, {scans.begin(), scans.begin() + std::ptrdiff_t(k) + 1});
    for (const TargetSet& set : update.smoothed_before) {
      ASSERT_EQ(set.time, scans[smoothed].time);
      EXPECT_THAT(set.states,
                  testing::Pointwise(testing::DoubleNear(1e-9), twin.smoothed[smoothed++].states));
    }
  }
  EXPECT_EQ(most_at_once, GetParam() == "tombp" ? 2 : 7);
  EXPECT_GE(smoothed, 50);
}

}  // namespace
}  // namespace covey::test
