#include <algorithm>
#include <set>

#include <gmock/gmock.h>

#include "covey/core/base/algebra.h"
#include "covey/test/scenes.h"
#include "covey/test/simulated.h"
#include "covey/test/traffic.h"

namespace covey::test {
namespace {

using testing::ElementsAre;

/// Row `i` of `part` is in `whole`, to the bit.
void expect_row_in(const TargetSet& part, std::size_t i, const TargetSet& whole) {
  const std::size_t j = std::ranges::find(whole.ids, part.ids[i]) - whole.ids.begin();
  ASSERT_LT(j, whole.size());
  EXPECT_THAT(part.state(i), testing::ElementsAreArray(whole.state(j)));
  EXPECT_EQ(part.covariance(i, kX, kVx), whole.covariance(j, kX, kVx));
  EXPECT_EQ(part.existences[i], whole.existences[j]);
  EXPECT_EQ(part.detected[i], whole.detected[j]);
  EXPECT_EQ(part.tags.empty() ? "" : part.tags[i], whole.tags.empty() ? "" : whole.tags[j]);
}

/// Returns the share of the rows that the changes hold.
double expect_changes_add_up(const std::vector<TargetSet>& changes,
                             const std::vector<TargetSet>& all) {
  EXPECT_EQ(changes.size(), all.size());
  std::set<TrackId> reported;
  std::set<TrackId> ended;
  double rows = 0;
  double all_rows = 0;
  for (std::size_t k = 0; k < std::min(changes.size(), all.size()) && !testing::Test::HasFailure();
       ++k) {
    SCOPED_TRACE(k);
    const TargetSet& part = changes[k];
    EXPECT_TRUE(all[k].complete && !part.complete && part.time == all[k].time);
    for (std::size_t i = 0; i < part.size(); ++i) {
      expect_row_in(part, i, all[k]);
      reported.insert(part.ids[i]);
      EXPECT_FALSE(ended.contains(part.ids[i]));
    }
    EXPECT_TRUE(
        std::ranges::all_of(part.withdrawn, [&](TrackId id) { return reported.erase(id) == 1; }));
    EXPECT_TRUE(std::ranges::all_of(
        part.ended, [&](TrackId id) { return !reported.contains(id) && ended.insert(id).second; }));
    EXPECT_EQ(reported, std::set(all[k].ids.begin(), all[k].ids.end()));
    EXPECT_EQ(part.size() + part.unchanged, all[k].size());
    EXPECT_EQ(std::ranges::count(part.detected, true), std::ranges::count(all[k].detected, true));
    EXPECT_NEAR(part.cardinality.mean, all[k].cardinality.mean, 1e-6);
    EXPECT_NEAR(part.cardinality.variance, all[k].cardinality.variance, 1e-6);
    rows += static_cast<double>(part.size());
    all_rows += static_cast<double>(all[k].size());
  }
  EXPECT_FALSE(ended.empty());
  return rows / all_rows;
}

double expect_changes_add_up(Pipeline pipeline, const std::vector<Scan>& scans) {
  const std::vector<Update> all = updates_of(pipeline, scans);
  pipeline.output.tracks = "changed";
  const std::vector<Update> changes = updates_of(pipeline, scans);
  return std::max(expect_changes_add_up(filtered_sets(changes), filtered_sets(all)),
                  expect_changes_add_up(smoothed_sets(changes), smoothed_sets(all)));
}

class Changes : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(Filters, Changes, testing::Values("mixture-pmb", "tombp", "gm-cphd"),
                         [](const auto& info) { return case_name(info.param); });

TEST_P(Changes, OfSinglePlotsAddUpToAllTracksAndAreFew) {
  Traffic traffic(20, 2000, 150, 1);
  traffic.pipeline.filter.type = GetParam();
  traffic.pipeline.survival_probability = 0.97;
  EXPECT_LT(expect_changes_add_up(traffic.pipeline, traffic.scans), 0.15);
}

TEST_P(Changes, OfSensorsWithTheirOwnViewsAddUpToAllTracks) {
  Simulated scene("fusion");
  scene.pipeline.filter.type = GetParam();
  EXPECT_LT(expect_changes_add_up(scene.pipeline, scene.scans), 0.99);
}

std::vector<double> complete_times(const std::vector<TargetSet>& sets) {
  std::vector<double> times;
  for (const TargetSet& set : sets) {
    if (set.complete) {
      times.push_back(seconds_between({}, set.time));
    }
  }
  return times;
}

TEST_P(Changes, ComeWithACompleteSetForTheLastMultipleOfThePeriodThatHasPassed) {
  Pipeline pipeline = open_field(GetParam(), camera(1, 0.99, 1e-3));
  pipeline.output.period = 3;
  const std::vector<double> times{-4, -3.5, -2.5, -1, 0, 0, 1, 2, 10, 11, 12};
  std::vector<Scan> scans;
  scans.reserve(times.size());
  for (const double time : times) {
    scans.push_back(scan_at(time, {10 * time, 0}));
  }
  for (const std::uint32_t lag : {0, 2, 50}) {
    pipeline.smoother.lag = lag;
    const std::vector<Update> updates = updates_of(pipeline, scans);
    for (const std::vector<TargetSet>& sets : {filtered_sets(updates), smoothed_sets(updates)}) {
      EXPECT_THAT(complete_times(sets), ElementsAre(-3, 0, 9, 12));
      EXPECT_TRUE(std::ranges::is_sorted(sets, {}, &TargetSet::time));
      for (const TargetSet& set : std::span(sets).subspan(3)) {
        ASSERT_THAT(set.ids, ElementsAre(TrackId{1}));
        EXPECT_NEAR(set.state(0)[kX], 10 * seconds_between({}, set.time), 0.5);
      }
    }
  }
}

// A sensor that sees nothing changes nothing, and so shows what the tracker knows at its time.
TEST(Period, GivesWhatAScanOfABlindSensorAtThatTimeWould) {
  Pipeline pipeline = open_field("mixture-pmb", camera(2, 0.9, 0.1));
  pipeline.sensors.push_back({.name = "blind",
                              .model = "position",
                              .noise_std = {{"x", 1}, {"y", 1}},
                              .field_of_view = {.x = Interval{1e6, 2e6}}});
  pipeline.filter.merge_threshold = 1e6;
  pipeline.smoother.lag = 100;
  std::vector<Scan> scans;
  scans.reserve(9);
  for (int k = 0; k < 8; ++k) {
    scans.push_back(scan_at(0.5 + 2 * k, {7.0 * k + k % 3, 1.0 * (k % 2)}));
  }
  Pipeline periodic = pipeline;
  periodic.output.period = 8;
  const std::vector<Update> ours = updates_of(periodic, scans);
  scans.insert(scans.begin() + 4, scan_at(8, {}, "blind"));
  const std::vector<Update> twin = updates_of(pipeline, scans);
  for (const auto& sets_of : {filtered_sets, smoothed_sets}) {
    const TargetSet set = sets_of(ours).at(4);
    const TargetSet exact = sets_of(twin).at(4);
    ASSERT_TRUE(set.complete && set.time == exact.time && set.size() == 1);
    EXPECT_THAT(set.states, testing::Pointwise(testing::DoubleNear(1e-6), exact.states));
    EXPECT_THAT(set.covariances, testing::Pointwise(testing::DoubleNear(1e-6), exact.covariances));
    EXPECT_NEAR(set.existences[0], exact.existences[0], 1e-6);
  }
}

}  // namespace
}  // namespace covey::test
