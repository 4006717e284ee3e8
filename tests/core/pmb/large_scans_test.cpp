// What only large scans meet: recycling, spatial order, shared loops and the caps on crowds.

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/format/archive.h"
#include "covey/core/intake/spatial_order.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"
#include "covey/test/scenes.h"
#include "covey/test/simulated.h"

namespace covey {
namespace {

using test::History;

constexpr double kHalfWidth = 3000;
constexpr int kFalseAlarms = 600;

Pipeline cluttered_field(const std::string& filter) {
  Pipeline pipeline =
      test::open_field(filter, test::camera(1, 0.9, kFalseAlarms, kHalfWidth), kHalfWidth);
  pipeline.motion.acceleration_density = 0.1;
  pipeline.birth.rate = 2;
  pipeline.birth.initial_count = 2;
  pipeline.birth.velocity_std = 4;
  pipeline.filter.report_margin = 0;
  return pipeline;
}

/// From second 3 on a target flies along y = 0, and is missed in second `missed`.
std::vector<Scan> target_in_clutter(int missed) {
  Random random(1);
  std::vector<Scan> scans;
  for (int second = 0; second < 10; ++second) {
    Scan& scan = scans.emplace_back(test::scan_at(second, {}));
    for (int j = 0; j < kFalseAlarms; ++j) {
      const double y = (200 + (kHalfWidth - 200) * random.uniform()) * (j % 2 == 0 ? 1 : -1);
      scan.measurements.insert(scan.measurements.end(),
                               {kHalfWidth * (2 * random.uniform() - 1), y});
      scan.tags.emplace_back();
    }
    if (second >= 3 && second != missed) {
      scan.measurements.insert(scan.measurements.end(), {3.0 * second, 0});
      scan.tags.push_back("at " + std::to_string(second));
    }
  }
  return scans;
}

std::optional<std::size_t> target_on_the_axis(const TargetSet& set) {
  for (std::size_t i = 0; i < set.size(); ++i) {
    if (std::abs(set.state(i)[1]) < 20) {
      return i;
    }
  }
  return std::nullopt;
}

void expect_alike(const TargetSet& recycled, const TargetSet& exact) {
  EXPECT_NEAR(recycled.cardinality.mean, exact.cardinality.mean, 0.1);
  const std::optional<std::size_t> ours = target_on_the_axis(recycled);
  const std::optional<std::size_t> theirs = target_on_the_axis(exact);
  ASSERT_EQ(ours.has_value(), theirs.has_value());
  if (ours && theirs) {
    EXPECT_NEAR(recycled.existences[*ours], exact.existences[*theirs], 0.02);
    EXPECT_THAT(recycled.state(*ours),
                testing::Pointwise(testing::DoubleNear(0.1), exact.state(*theirs)));
    EXPECT_EQ(recycled.tags[*ours], exact.tags[*theirs]);
  }
}

// `tombp` keeps each false alarm as a track, and for a lone target it is otherwise the same filter.
void expect_as_if_kept(const std::vector<Scan>& scans,
                       Pipeline pipeline = cluttered_field("mixture-pmb")) {
  const History recycled = test::track_all(pipeline, scans);
  pipeline.filter.type = "tombp";
  const History exact = test::track_all(pipeline, scans);
  for (std::size_t k = 0; k < scans.size(); ++k) {
    SCOPED_TRACE(k);
    expect_alike(recycled.filtered[k], exact.filtered[k]);
    expect_alike(recycled.smoothed[k], exact.smoothed[k]);
  }
  EXPECT_LT(recycled.summaries[3].tracks, exact.summaries[3].tracks / 5);
  EXPECT_THAT(recycled.smoothed[3].tags, testing::Contains("at 3"));
}

TEST(Recycling, GivesWhatTracksForAllFalseAlarmsWould) {
  expect_as_if_kept(target_in_clutter(-1));
  expect_as_if_kept(target_in_clutter(4));
}

TEST(Recycling, HandsOnToAScanWithItsOwnNoises) {
  std::vector<Scan> scans = target_in_clutter(-1);
  for (std::size_t j = 0; j < scans[4].tags.size(); ++j) {
    scans[4].covariances.insert(scans[4].covariances.end(), {2, 0.5, 1});
  }
  expect_as_if_kept(scans);
}

/// With a sensor "upright" that measures heights too, beside the one that does not.
Pipeline cluttered_space() {
  Pipeline pipeline = cluttered_field("mixture-pmb");
  pipeline.motion.dimensions = 3;
  pipeline.birth.region->z = Interval{0, 100};
  SensorOptions upright = pipeline.sensors[0];
  upright.name = "upright";
  upright.noise_std["z"] = 1;
  upright.field_of_view.z = Interval{0, 100};
  pipeline.sensors.push_back(upright);
  return pipeline;
}

/// Gives the scans from `first` on to another sensor, which makes its three terms of each position
/// and of a uniform number. That is one half for the target.
template <class Measure>
std::vector<Scan> with_third_terms(std::size_t first, const std::string& sensor,
                                   const Measure& measure) {
  Random random(2);
  std::vector<Scan> scans = target_in_clutter(-1);
  for (Scan& scan : std::span(scans).subspan(first)) {
    const std::vector<double> positions = std::exchange(scan.measurements, {});
    scan.sensor = sensor;
    for (std::size_t j = 0; j < scan.tags.size(); ++j) {
      std::ranges::copy(measure(positions[2 * j], positions[2 * j + 1],
                                scan.tags[j].empty() ? random.uniform() : 0.5),
                        std::back_inserter(scan.measurements));
    }
  }
  return scans;
}

std::vector<Scan> with_heights(std::size_t first) {
  return with_third_terms(first, "upright", [](double x, double y, double share) {
    return std::array{x, y, 100 * share};
  });
}

TEST(Recycling, KeepsTheHeightsOfDetections) {
  for (const std::size_t first : {0, 3, 4}) {
    SCOPED_TRACE(first);
    expect_as_if_kept(with_heights(first), cluttered_space());
  }
  std::vector<Scan> scans = with_heights(0);
  scans[4] = target_in_clutter(-1)[4];
  expect_as_if_kept(scans, cluttered_space());
}

TEST(Recycling, KeepsTheRangeRatesOfDetections) {
  constexpr double kWest = -4000;
  Pipeline pipeline = cluttered_field("mixture-pmb");
  SensorOptions& radar = pipeline.sensors[0] = test::radar(1, 3e-4, 0.9, kFalseAlarms);
  radar.position.x = kWest;
  radar.noise_std["range_rate"] = 0.5;
  radar.field_of_view = {.range = Interval{0, 8000}, .range_rate = Interval{-15, 15}};
  radar.clutter.rate = 6 * kFalseAlarms;  // The scans fill about a sixth of its view.
  expect_as_if_kept(with_third_terms(0, "radar",
                                     [](double x, double y, double share) {
                                       return std::array{std::hypot(x - kWest, y),
                                                         std::atan2(x - kWest, y),
                                                         3 + 20 * (share - 0.5)};
                                     }),
                    pipeline);
}

TEST(Recycling, KeepsStatesOfTheirOwnThroughCheckpointsAndOnAnyThreads) {
  Tracker unbroken(cluttered_space());
  std::string checkpoint = unbroken.save();
  for (const Scan& scan : with_heights(2)) {
    Tracker restored(cluttered_space(), test::threaded_executor(2));
    restored.restore(checkpoint);
    ASSERT_TRUE(test::bits_of(restored.process(scan)) == test::bits_of(unbroken.process(scan)));
    checkpoint = restored.save();
  }
  EXPECT_TRUE(checkpoint == unbroken.save());
}

TEST(Recycling, WorksTogetherWithFadesAndRotation) {
  const std::vector<Scan> scans = target_in_clutter(-1);
  for (const std::optional<double> period : {std::optional<double>(), {1}}) {
    Pipeline pipeline = cluttered_field("mixture-pmb");
    pipeline.sensors[0].fading.probability = 0.01;
    pipeline.sensors[0].rotation_period = period;
    const History recycled = test::track_all(pipeline, scans);
    pipeline.filter.type = "tombp";
    const History kept = test::track_all(pipeline, scans);
    EXPECT_LT(recycled.summaries[3].tracks, kept.summaries[3].tracks / 5);
    ASSERT_TRUE(target_on_the_axis(recycled.filtered.back()));
    EXPECT_THAT(recycled.filtered.back().state(*target_on_the_axis(recycled.filtered.back())),
                testing::Pointwise(
                    testing::DoubleNear(0.1),
                    kept.filtered.back().state(target_on_the_axis(kept.filtered.back()).value())));
  }
}

std::filesystem::path recycling_fixture(std::uint32_t version) {
  return fmt::format("{}/tests/fixtures/checkpoints/recycling.v{}", COVEY_SOURCE_DIR, version);
}

/// The target has then been detected once.
constexpr std::size_t kScansInRecyclingFixture = 4;

TEST(Recycling, GoesOnFromTheCheckpointOfEveryVersion) {
  const std::vector<Scan> scans = target_in_clutter(-1);
  for (std::uint32_t version = 1; version <= kCheckpointVersion; ++version) {
    std::ostringstream checkpoint;
    checkpoint << std::ifstream(recycling_fixture(version), std::ios::binary).rdbuf();
    Tracker tracker(cluttered_field("mixture-pmb"));
    tracker.restore(checkpoint.str());
    Update update;
    for (const Scan& scan : std::span(scans).subspan(kScansInRecyclingFixture, 5)) {
      update = tracker.process(scan);
    }
    EXPECT_THAT(update.smoothed.value().tags, testing::Contains("at 3"));
  }
}

TEST(Recycling, DISABLED_WriteTheMissingFixture) {
  const std::vector<Scan> scans = target_in_clutter(-1);
  Tracker tracker(cluttered_field("mixture-pmb"));
  for (const Scan& scan : std::span(scans).first(kScansInRecyclingFixture)) {
    tracker.process(scan);
  }
  if (const auto path = recycling_fixture(kCheckpointVersion); !exists(path)) {
    std::ofstream(path, std::ios::binary) << tracker.save();
  }
}

TEST(Recycling, KeepsWithinTheCapOnTracks) {
  Pipeline pipeline = cluttered_field("mixture-pmb");
  pipeline.filter.max_tracks = 100;
  const StepSummary first = test::track_all(pipeline, target_in_clutter(-1)).summaries.front();
  EXPECT_EQ(first.tracks, 100);
  EXPECT_EQ(first.dropped_tracks, kFalseAlarms - 200);
}

TEST(LargeScans, GiveTheSameBitsOnAnyThreadsThroughCheckpointsAndWithoutSmoothedSets) {
  Simulator simulator(make_swarm(17'000, 9, 100'000'000, 1), 1);
  const Pipeline& pipeline = simulator.scenario().pipeline;
  Tracker plain(pipeline);
  Tracker threaded(pipeline, test::threaded_executor(2));
  Tracker brief(pipeline);
  brief.omit_smoothed(true);
  while (const std::optional<Moment> moment = simulator.next()) {
    const Scan& scan = moment->scans.front();
    const Update expected = plain.process(scan);
    ASSERT_TRUE(test::bits_of(threaded.process(scan)) == test::bits_of(expected));
    const Update without = brief.process(scan);
    ASSERT_FALSE(without.smoothed);
    ASSERT_EQ(without.filtered.value().ids, expected.filtered.value().ids);
    if (expected.sequence == 7) {
      threaded.restore(brief.save());
    }
  }
  EXPECT_TRUE(brief.save() == plain.save());
}

TEST(SpatialOrder, KeepsEachMeasurementWithItsNoiseAndTag) {
  constexpr std::size_t kCount = 40'000;
  Random random(1);
  Scan scan = test::scan_at(0, {});
  for (std::size_t j = 0; j < kCount; ++j) {
    const double x = j == 0 ? 1e9 : random.uniform();
    scan.measurements.insert(scan.measurements.end(), {x, random.uniform()});
    scan.covariances.insert(scan.covariances.end(), {x, 0, static_cast<double>(j)});
    scan.tags.push_back(std::to_string(j));
  }
  const Scan sorted = in_spatial_order(scan, 2, {}).value();
  std::vector<bool> seen(kCount);
  double path = 0;
  for (std::size_t k = 0; k < kCount; ++k) {
    const std::size_t j = std::stoul(sorted.tags[k]);
    seen[j] = true;
    ASSERT_EQ(sorted.measurements[2 * k + 1], scan.measurements[2 * j + 1]);
    ASSERT_EQ(sorted.covariances[3 * k], sorted.measurements[2 * k]);
    ASSERT_EQ(sorted.covariances[3 * k + 2], j);
    path += k > 0 ? std::abs(sorted.measurements[2 * k + 1] - sorted.measurements[2 * k - 1]) : 0;
  }
  EXPECT_EQ(std::ranges::count(seen, true), kCount);
  EXPECT_LT(path / kCount, 0.02) << "in the scan's own order it is a third";
}

TEST(Crowds, APileUpReportsItsCapAndIsForgotten) {
  const test::Simulated swarm("swarm-20");
  std::vector<Scan> scans(swarm.scans.begin(), swarm.scans.begin() + 50);
  const History calm = test::track_all(swarm.pipeline, scans);
  Random random(1);
  for (Scan& scan : std::span(scans).subspan(10, 5)) {
    for (int value = 0; value < 2 * 300; ++value) {
      scan.measurements.push_back(700 + 4 * random.uniform());
    }
  }
  const History crowded = test::track_all(swarm.pipeline, scans);
  EXPECT_GT(crowded.summaries[14].dropped_pairs, 0);
  EXPECT_EQ(crowded.summaries.back().dropped_pairs, 0);
  EXPECT_EQ(crowded.filtered.back().size(), calm.filtered.back().size());
}

}  // namespace
}  // namespace covey
