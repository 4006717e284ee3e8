// Each track has its own time. That must cost little, and change next to nothing.

#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/filters/estimator.h"
#include "covey/test/bits.h"
#include "covey/test/scenes.h"
#include "covey/test/traffic.h"

namespace covey::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

Pipeline with_modes_and_learning(Pipeline pipeline) {
  const double density = *pipeline.motion.acceleration_density;
  pipeline.motion = {.model = "jump_markov",
                     .modes = {{.acceleration_density = density / 10},
                               {.model = "coordinated_turn",
                                .acceleration_density = density,
                                .turn_rate_std = 0.01}},
                     .transition = {{0.97, 0.03}, {0.05, 0.95}}};
  pipeline.birth.turn_rate_std = 0.02;
  pipeline.learn = {.clutter = true, .detection = true, .bias = true};
  return pipeline;
}

/// A camera joins in, whose scans see a part of the scene all at once.
Traffic with_a_camera(Traffic traffic) {
  traffic.pipeline.sensors.push_back(camera(20, 0.1, 1, 2000));
  for (int second = 3; second < 60; second += 7) {
    traffic.scans.push_back(scan_at(second, {100.0 * (second % 10), 0}));
  }
  std::ranges::stable_sort(traffic.scans, {}, &Scan::time);
  return traffic;
}

TEST(OwnTime, APlotTouchesAsFewTracksInALargeSceneAsInASmallOne) {
  const auto nodes_per_plot = [](int aircraft) {
    Traffic traffic(aircraft, 10'000, 40, 1);
    traffic.pipeline.smoother.lag = 100;
    traffic.pipeline.output.tracks = "changed";
    EstimatorState state;
    Estimator estimator(resolve(traffic.pipeline), {}, simd::best_kernels(), state);
    for (const Scan& scan : traffic.scans) {
      estimator.process(scan);
    }
    double nodes = 0;
    for (const TrackPosteriors& block : state.history.blocks) {
      nodes += static_cast<double>(block.size());
    }
    return nodes / static_cast<double>(traffic.scans.size());
  };
  EXPECT_LT(nodes_per_plot(50), 2.5);
  EXPECT_LT(nodes_per_plot(1000), 1.2 * nodes_per_plot(50));
}

/// Of the tracks that both have well above the threshold, there are many, and they agree.
void expect_sets_alike(const std::vector<TargetSet>& ours, const std::vector<TargetSet>& twins) {
  ASSERT_EQ(ours.size(), twins.size());
  double compared = 0;
  double apart = 0;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    const TargetSet& twin = twins[k];
    EXPECT_NEAR(ours[k].cardinality.mean - ours[k].cardinality.undetected_mean,
                twin.cardinality.mean - twin.cardinality.undetected_mean, 0.5)
        << k;
    for (std::size_t i = 0; i < twin.size(); ++i) {
      bool has_match = twin.existences[i] < 0.9;
      for (std::size_t j = 0; j < ours[k].size(); ++j) {
        const double variance = twin.covariance(i, kX, kX) + twin.covariance(i, kY, kY);
        has_match =
            has_match ||
            (std::hypot(ours[k].state(j)[kX] - twin.state(i)[kX],
                        ours[k].state(j)[kY] - twin.state(i)[kY]) < 0.05 * std::sqrt(variance) &&
             std::abs((ours[k].covariance(j, kX, kX) + ours[k].covariance(j, kY, kY)) / variance -
                      1) < 0.05 &&
             std::abs(ours[k].existences[j] - twin.existences[i]) < 0.03);
      }
      ++compared;
      apart += has_match ? 0 : 1;
    }
  }
  EXPECT_GT(compared, 5000);
  EXPECT_LT(apart, 0.02 * compared);
}

// Any margin makes every scan touch every track, which is the plain way.
TEST(OwnTime, GivesWhatTouchingEveryTrackInEveryScanGives) {
  Traffic traffic(20, 10'000, 80, 2);
  traffic.pipeline.smoother.lag = 100;
  const std::vector<Update> ours = updates_of(traffic.pipeline, traffic.scans);
  traffic.pipeline.filter.report_margin = 1e-12;
  const std::vector<Update> twin = updates_of(traffic.pipeline, traffic.scans);
  expect_sets_alike(filtered_sets(ours), filtered_sets(twin));
  expect_sets_alike(smoothed_sets(ours), smoothed_sets(twin));
}

TEST(OwnTime, ReportsTheTracksAboveTheThresholdAndNoOthers) {
  Traffic traffic(40, 400, 80, 1);
  traffic.pipeline.output.tracks = "changed";
  double faintest = 1;
  for (const TargetSet& set : filtered_sets(updates_of(traffic.pipeline, traffic.scans))) {
    for (std::size_t i = 0; i < set.size(); ++i) {
      faintest = std::min(faintest, set.existences[i]);
    }
  }
  EXPECT_THAT(faintest, testing::AllOf(testing::Gt(0.5), testing::Lt(0.52)));
}

TEST(OwnTime, TheSmoothedCountHoldsTheTargetsThatNoBeamHasReachedYet) {
  const Traffic traffic(200, 10'000, 30, 1);
  EXPECT_NEAR(smoothed_sets(updates_of(traffic.pipeline, traffic.scans)).front().cardinality.mean,
              200, 10);
}

TEST(OwnTime, ATrackThatNothingTouchesIsWithdrawnAndEndedWhenItHasFaded) {
  Pipeline pipeline = open_field("mixture-pmb", radar(2, 0.004));
  pipeline.sensors[0].rotation_period = 1000;
  pipeline.sensors.push_back(camera(1, 0.99, 1e-6));
  pipeline.survival_probability = 0.9;
  pipeline.max_delay = 0;
  pipeline.output.tracks = "changed";
  Tracker tracker(pipeline);
  const double existence = tracker.process(scan_at(0, {500, 500})).filtered->existences.at(0);
  std::vector<int> withdrawn;
  std::vector<int> ended;
  for (int second = 1; second < 100; ++second) {
    const TargetSet set = tracker.process(scan_at(second, {}, "radar")).filtered.value();
    EXPECT_EQ(set.size(), 0);
    withdrawn.insert(withdrawn.end(), set.withdrawn.size(), second);
    ended.insert(ended.end(), set.ended.size(), second);
  }
  const auto second_below = [&](double level) {
    return std::ceil(std::log(level / existence) / std::log(0.9));
  };
  EXPECT_THAT(withdrawn, testing::ElementsAre(second_below(0.5)));
  EXPECT_THAT(ended, testing::ElementsAre(second_below(1e-4)));
}

std::vector<Traffic> kinds_of_traffic() {
  std::vector<Traffic> kinds{Traffic(12, 500, 60, 3), with_a_camera(Traffic(12, 1000, 60, 4)),
                             Traffic(8, 500, 60, 5)};
  kinds[0].pipeline.output = {.period = 2};
  kinds[1].pipeline.output.tracks = "changed";
  kinds[2].pipeline = with_modes_and_learning(kinds[2].pipeline);
  return kinds;
}

TEST(OwnTime, GoesOnToTheBitFromAnyCheckpointAndOnAnyThreads) {
  for (const Traffic& traffic : kinds_of_traffic()) {
    std::vector<std::string> saved;
    const std::vector<Update> unbroken =
        updates_of(traffic.pipeline, traffic.scans,
                   [&](Tracker& tracker) { saved.push_back(tracker.save()); });
    Random random(1);
    std::size_t next = 0;
    const auto interrupt = [&](Tracker& tracker) {
      const std::string checkpoint = tracker.save();
      ASSERT_TRUE(checkpoint == saved.at(next++)) << next;
      if (random() % 5 == 0) {
        tracker.restore(checkpoint);
      }
    };
    const std::vector<Update> broken =
        updates_of(traffic.pipeline, traffic.scans, interrupt, threaded_executor(1));
    ASSERT_EQ(broken.size(), unbroken.size());
    for (std::size_t k = 0; k < broken.size(); ++k) {
      ASSERT_EQ(bits_of(broken[k]), bits_of(unbroken[k]));
    }
  }
}

TEST(OwnTime, ASliceThatTakesSeveralUpdatesGoesOnFromACheckpoint) {
  Traffic traffic(2000, 10'000, 30, 6);
  traffic.pipeline.output.tracks = "changed";
  const std::vector<Update> unbroken = updates_of(traffic.pipeline, traffic.scans);
  const auto first = std::ranges::find_if(
      unbroken, [](const Update& update) { return update.smoothed.has_value(); });
  ASSERT_TRUE(first[1].smoothed && first[2].smoothed);
  const std::vector<Update> broken =
      updates_of(traffic.pipeline, traffic.scans, [&](Tracker& tracker) {
        if (tracker.sequence() == first[-300].sequence || tracker.sequence() == first[1].sequence) {
          tracker.restore(tracker.save());
        }
      });
  for (std::size_t k = first->sequence - 300; k < first->sequence + 100; ++k) {
    ASSERT_EQ(bits_of(broken[k]), bits_of(unbroken[k]));
  }
  EXPECT_EQ(smoothed_sets(unbroken).size(), traffic.scans.size());
}

TEST(OwnTime, WhatIsAskedOfTheOutputChangesNoCheckpoint) {
  Traffic traffic = with_a_camera(Traffic(12, 500, 60, 7));
  const auto checkpoint_at_the_last_scan = [&](bool omits_smoothed) {
    std::string checkpoint;
    updates_of(traffic.pipeline, traffic.scans, [&](Tracker& tracker) {
      tracker.omit_smoothed(omits_smoothed);
      checkpoint = tracker.sequence() == traffic.scans.size() ? tracker.save() : checkpoint;
    });
    return checkpoint;
  };
  const std::string plain = checkpoint_at_the_last_scan(false);
  EXPECT_TRUE(checkpoint_at_the_last_scan(true) == plain);
  traffic.pipeline.output = {.period = 1};
  EXPECT_TRUE(checkpoint_at_the_last_scan(false) == plain);
}

TEST(OwnTime, WithoutALagTheSmootherKeepsNothingAndGivesTheFilteredSets) {
  Traffic traffic(20, 2000, 30, 1);
  traffic.pipeline.smoother.lag = 0;
  traffic.pipeline.output.tracks = "changed";
  EstimatorState state;
  Estimator estimator(resolve(traffic.pipeline), {}, simd::best_kernels(), state);
  for (const Scan& scan : traffic.scans) {
    const Update update = estimator.process(scan);
    ASSERT_EQ(state.history.scans.size() + state.history.anchors.tracks.size(), 0);
    ASSERT_EQ(update.smoothed.value().ids, update.filtered.value().ids);
    ASSERT_EQ(update.smoothed->states, update.filtered->states);
  }
}

TEST(OwnTime, EverySmoothedSetHoldsAllTracksThroughChangesOfTheLag) {
  Traffic traffic(20, 10'000, 90, 1);
  Tracker tracker(traffic.pipeline);
  std::vector<Update> updates;
  for (const Scan& scan : traffic.scans) {
    traffic.pipeline.smoother.lag =
        static_cast<int>(seconds_between({}, scan.time) / 25) % 2 == 0 ? 0 : 2;
    tracker.change(traffic.pipeline);
    updates.push_back(tracker.process(scan));
  }
  const std::vector<TargetSet> smoothed = smoothed_sets(updates);
  ASSERT_GT(smoothed.size(), updates.size() * 3 / 4);
  for (std::size_t k = updates.size() / 5; k < smoothed.size(); ++k) {
    ASSERT_EQ(smoothed[k].time, traffic.scans[k].time);
    ASSERT_NEAR(smoothed[k].size(), updates[k].filtered->size(), 3) << k;
  }
}

TEST(OwnTime, TracksKeepTheirIdsWhenARadarStartsOrStopsRotating) {
  Pipeline snapshots = open_field("mixture-pmb", radar(2, 0.004));
  snapshots.max_delay = 0;
  for (const std::uint32_t lag : {0, 3}) {
    snapshots.smoother.lag = lag;
    Pipeline beam = snapshots;
    beam.sensors[0].rotation_period = 1;
    Tracker tracker(snapshots);
    std::vector<Update> updates;
    for (int second = 0; second < 30; ++second) {
      const bool rotates = second / 10 == 1;
      tracker.change(rotates ? beam : snapshots);
      updates.push_back(tracker.process(
          scan_at(second, rotates ? std::vector{900.0, 1.0} : std::vector{900.0, 1.0, 500.0, 2.0},
                  "radar")));
      if (rotates) {
        updates.push_back(tracker.process(scan_at(second + 0.1, {500, 2}, "radar")));
      }
    }
    for (const std::vector<TargetSet>& sets : {filtered_sets(updates), smoothed_sets(updates)}) {
      for (const TargetSet& set : std::span(sets).subspan(3)) {
        ASSERT_THAT(set.ids, testing::ElementsAre(TrackId{1}, TrackId{2})) << set.time.nanoseconds;
        EXPECT_THAT(set.state(1).first(2),
                    Pointwise(DoubleNear(1), {500 * std::sin(2), 500 * std::cos(2)}));
      }
    }
  }
}

}  // namespace
}  // namespace covey::test
