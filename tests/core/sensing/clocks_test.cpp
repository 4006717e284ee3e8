// Scans that are late, and sensors whose clocks are off.

#include <algorithm>
#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

/// One sure target, so that the filter is a Kalman filter.
Pipeline lone_target(double acceleration_density) {
  Pipeline pipeline = single_source("mixture-pmb", camera(2, 1, 0),
                                    {.std = {{"x", 50}, {"y", 50}, {"vx", 10}, {"vy", 10}}});
  pipeline.motion.acceleration_density = acceleration_density;
  pipeline.survival_probability = 1;
  pipeline.max_delay = 2;
  return pipeline;
}

/// After the same scans in order, and with the third folded in 1.5 s late.
std::pair<TargetSet, TargetSet> in_order_and_folded(Pipeline pipeline) {
  std::vector scans{scan_at(0, {0, 1}), scan_at(1, {9, -1}), scan_at(1.5, {17, 2}),
                    scan_at(3, {29, 0})};
  const TargetSet exact = track_all(pipeline, scans).filtered.back();
  std::swap(scans[2], scans[3]);
  pipeline.late_scans = "fold";
  return {exact, track_all(pipeline, scans).filtered.back()};
}

TEST(FoldedScans, AreExactWithoutProcessNoise) {
  const auto [exact, folded] = in_order_and_folded(lone_target(0));
  ASSERT_EQ(exact.size(), 1);
  EXPECT_EQ(folded.time, time_from_seconds(3));
  EXPECT_THAT(folded.states, Pointwise(DoubleNear(1e-9), exact.states));
  EXPECT_THAT(folded.covariances, Pointwise(DoubleNear(1e-9), exact.covariances));
}

TEST(FoldedScans, StayNearTheExactAnswerUnderProcessNoise) {
  const auto [exact, folded] = in_order_and_folded(lone_target(1));
  ASSERT_EQ(folded.size(), 1);
  EXPECT_NEAR(folded.state(0)[0], exact.state(0)[0], 0.2 * std::sqrt(exact.covariance(0, 0, 0)));
  EXPECT_NEAR(folded.covariance(0, 0, 0) / exact.covariance(0, 0, 0), 1, 0.1);
}

TEST(FoldedScans, GetTheirUpdateAtOnceUpToMaxDelay) {
  Pipeline pipeline = lone_target(1);
  pipeline.late_scans = "fold";
  Tracker tracker(pipeline);
  for (const auto& [own, filtered] : {std::pair{10.0, 10.0}, {11, 11}, {9, 11}, {12, 12}}) {
    ASSERT_FALSE(tracker.push(scan_at(own, {0, 0})));
    EXPECT_EQ(tracker.next().value().filtered.value().time, time_from_seconds(filtered));
  }
  EXPECT_THAT(tracker.push(scan_at(9.9, {0, 0})).value().message,
              HasSubstr("9.9 is more than max_delay older than the tracker's time 12"));
}

TEST(FoldedScans, FindAFastTrackThatHasLeftTheirPlace) {
  Pipeline pipeline = open_field("mixture-pmb", camera(1, 1, 0, 50'000), 50'000);
  pipeline.birth.velocity_std = 300;
  pipeline.sensors[0].report_interval = 1;
  pipeline.max_delay = 5;
  pipeline.late_scans = "fold";
  Tracker tracker(pipeline);
  for (int second = 0; second <= 20; ++second) {
    tracker.process(scan_at(second, {300.0 * second, 0}));
  }
  const TargetSet set = tracker.process(scan_at(15.5, {300 * 15.5, 0})).filtered.value();
  ASSERT_THAT(set.detected, testing::ElementsAre(true));
  EXPECT_NEAR(set.state(0)[0], 6000, 0.1);
}

TEST(FoldedScans, GiveTheAltitudeAndTheIntervalOfTheirOwnTime) {
  Pipeline pipeline = lone_target(0.1);
  pipeline.max_delay = 5;
  pipeline.late_scans = "fold";
  pipeline.sensors.push_back(pipeline.sensors[0]);
  pipeline.sensors[1].name = "late";
  pipeline.sensors[1].attributes = {"altitude"};
  std::vector<Scan> scans;
  for (int second = 0; second <= 100; ++second) {
    scans.push_back(scan_at(second, {0, 0}));
    for (int own = second - 4; second > 0 && second % 5 == 0 && own < second; ++own) {
      scans.push_back(scan_at(own, {0, 0}, "late"));
      scans.back().attributes = {{"altitude", {}, {20.0 * own}}};
    }
  }
  const TargetSet set = track_all(pipeline, scans).filtered.back();
  EXPECT_NEAR(set.attributes.at(0).numbers.at(0), 2000, 0.1);
  pipeline.sensors[1].correlation_time = 0.01;
  EXPECT_THAT(track_all(pipeline, scans).filtered.back().covariances,
              Pointwise(DoubleNear(1e-9), set.covariances));
}

/// Six aircraft, and two sensors that take turns.
Pipeline two_clocks() {
  Pipeline pipeline = open_field("mixture-pmb", camera(10, 0.95, 0.1, 40'000), 40'000);
  pipeline.birth.velocity_std = 150;
  pipeline.birth.initial_count = 6;
  pipeline.max_delay = 2;
  pipeline.sensors.push_back(pipeline.sensors[0]);
  pipeline.sensors[1].name = "other";
  return pipeline;
}

/// In the order of their stamps, of which the second sensor's are `ahead`.
std::vector<Scan> scans_of_two_clocks(double ahead) {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 10.0);
  std::vector<Scan> scans;
  for (int k = 0; k < 120; ++k) {
    const double time = k / 2.0;
    Scan& scan = scans.emplace_back(
        scan_at(time + (k % 2 == 0 ? 0 : ahead), {}, k % 2 == 0 ? "camera" : "other"));
    for (int aircraft = 0; aircraft < 6; ++aircraft) {
      scan.measurements.push_back((5000 + 200 * time) * std::sin(aircraft) + noise(random));
      scan.measurements.push_back((5000 + 200 * time) * std::cos(aircraft) + noise(random));
    }
  }
  std::ranges::stable_sort(scans, {}, &Scan::time);
  return scans;
}

std::vector<Update> updates_after(Tracker& tracker, const Scan& scan) {
  EXPECT_FALSE(tracker.push(scan));
  std::vector<Update> updates;
  while (std::optional<Update> update = tracker.next()) {
    updates.push_back(std::move(*update));
  }
  return updates;
}

std::vector<Update> updates_of(const Pipeline& pipeline, const std::vector<Scan>& scans) {
  Tracker tracker(pipeline);
  std::vector<Update> all;
  for (const Scan& scan : scans) {
    std::ranges::move(updates_after(tracker, scan), std::back_inserter(all));
  }
  while (std::optional<Update> update = tracker.finish()) {
    all.push_back(std::move(*update));
  }
  std::erase_if(all, [](const Update& update) { return !update.filtered; });
  return all;
}

TEST(TimeOffset, ThatIsGivenMakesTheUpdatesThoseOfTrueClocks) {
  Pipeline pipeline = two_clocks();
  const std::vector<Update> expected = updates_of(pipeline, scans_of_two_clocks(0));
  pipeline.sensors[1].time_offset = 1.25;
  const std::vector<Update> updates = updates_of(pipeline, scans_of_two_clocks(1.25));
  ASSERT_EQ(updates.size(), 120);
  for (std::size_t k = 0; k < updates.size(); ++k) {
    ASSERT_EQ(bits_of(updates[k]), bits_of(expected.at(k))) << k;
  }
}

TEST(TimeOffset, IsLearntWhereItWouldSplitEveryTrack) {
  Pipeline pipeline = two_clocks();
  pipeline.learn.time_offset = true;
  for (const double ahead : {-0.9, 0.0, 0.8}) {
    const std::vector<Update> updates = updates_of(pipeline, scans_of_two_clocks(ahead));
    ASSERT_EQ(updates.size(), 120);
    // The scans are back in their true order, at their true times.
    const Update& last = updates.back();
    EXPECT_NEAR(last.learnt.at("sensors.other.time_offset"), ahead, 0.015);
    EXPECT_NEAR(seconds_between({}, last.filtered.value().time), 59.5, 0.015);
    EXPECT_EQ(last.filtered.value().size(), 6);
    EXPECT_TRUE(std::ranges::is_sorted(
        updates, {}, [](const Update& update) { return update.filtered.value().time; }));
  }
}

// A server numbers the updates from its log, without asking the filter.
TEST(TimeOffset, ThatIsLearntLeavesTheNumberOfUpdatesAfterEachScanAndOutlivesCheckpoints) {
  Pipeline pipeline = two_clocks();
  Tracker plain(pipeline);
  pipeline.learn.time_offset = true;
  Tracker unbroken(pipeline);
  for (const Scan& scan : scans_of_two_clocks(0.8)) {
    Tracker restored(pipeline);
    restored.restore(unbroken.save());
    ASSERT_EQ(updates_after(unbroken, scan).size(), updates_after(plain, scan).size());
    updates_after(restored, scan);
    ASSERT_EQ(restored.save(), unbroken.save());
  }
  // Scans that were overtaken are not lost when the learning stops.
  unbroken.change(two_clocks());
  EXPECT_EQ(unbroken.sequence(), 120);
}

TEST(BearingBias, IsLearntAgainstASensorThatHasPositions) {
  Pipeline pipeline = open_field("mixture-pmb", camera(3, 0.95, 0.1));
  pipeline.sensors.push_back(
      {.name = "finder", .model = "bearing", .noise_std = {{"bearing", 0.01}}, .clutter = {0.1}});
  pipeline.learn.bias = true;
  Tracker tracker(pipeline);
  std::mt19937 random(1);
  std::normal_distribution noise;
  NamedValues learnt;
  for (int second = 0; second < 100; ++second) {
    const double x = 5.0 * second - 300;
    tracker.process(scan_at(second, {x + 3 * noise(random), 800 + 3 * noise(random)}));
    const double bearing = bearing_of(x, 800) + 0.03 + 0.01 * noise(random);
    learnt = tracker.process(scan_at(second, {bearing}, "finder")).learnt;
  }
  EXPECT_NEAR(learnt.at("sensors.finder.bias.bearing"), 0.03, 0.004);
}

TEST(FoldedScans, AreRefusedByTheOtherFilters) {
  Pipeline pipeline = two_clocks();
  pipeline.late_scans = "drop";
  EXPECT_THAT(complaint_of([&] { resolve(pipeline); }), HasSubstr("late_scans"));
  pipeline.late_scans = "fold";
  pipeline.filter.type = "gm-phd";
  EXPECT_THAT(complaint_of([&] { resolve(pipeline); }),
              HasSubstr("only mixture-pmb can follow late_scans: fold"));
}

}  // namespace
}  // namespace covey::test
