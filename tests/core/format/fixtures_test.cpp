#include <filesystem>
#include <fstream>
#include <sstream>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "covey/core/format/archive.h"
#include "covey/core/tracker.h"
#include "covey/test/kinds_of_state.h"

namespace covey::test {
namespace {

std::filesystem::path fixture_path(const std::string& kind, std::uint32_t version) {
  return fmt::format("{}/tests/fixtures/checkpoints/{}.v{}", COVEY_SOURCE_DIR, kind, version);
}

void expect_both_lanes(const TargetSet& set, int second) {
  ASSERT_EQ(set.time, time_from_seconds(second));
  ASSERT_EQ(set.ids, (std::vector{TrackId{1}, TrackId{2}}));
  EXPECT_NEAR(set.state(0)[0], second, 5);
  EXPECT_NEAR(set.state(0)[1], 40, 5);
  EXPECT_NEAR(set.state(1)[0], 2 - second, 5);
  EXPECT_NEAR(set.state(1)[1], -40, 5);
}

// A tracker that began afresh would give the ids the other way round, in the order of the scan.
void expect_tracks_go_on(Pipeline pipeline, const std::filesystem::path& fixture) {
  SCOPED_TRACE(fixture);
  std::ostringstream checkpoint;
  checkpoint << std::ifstream(fixture, std::ios::binary).rdbuf();
  pipeline.filter.particles = 2000;  // So many that no instruction set's draws lose a track.
  Tracker tracker(pipeline);
  tracker.restore(checkpoint.str());
  EXPECT_EQ(tracker.sequence(), kScansInFixtures);
  for (int second = kScansInFixtures; second < kScansInFixtures + 4; ++second) {
    const Update update = tracker.process(two_lanes(second));
    expect_both_lanes(update.filtered.value(), second);
    expect_both_lanes(update.smoothed.value(), second - 2);
  }
}

TEST(CheckpointFixtures, OfEveryVersionGoOnUnderTheirIds) {
  for (const auto& [name, pipeline] : kinds_of_state()) {
    EXPECT_TRUE(exists(fixture_path(name, kCheckpointVersion))) << name;
    for (std::uint32_t version = 1; version <= kCheckpointVersion; ++version) {
      if (exists(fixture_path(name, version))) {
        expect_tracks_go_on(pipeline, fixture_path(name, version));
      }
    }
  }
}

// For a new version or kind, run it with --gtest_also_run_disabled_tests.
TEST(CheckpointFixtures, DISABLED_WriteTheMissingOnes) {
  for (const auto& [name, pipeline] : kinds_of_state()) {
    Tracker tracker(pipeline);
    for (int second = 0; second < kScansInFixtures; ++second) {
      tracker.process(two_lanes(second));
    }
    if (const auto path = fixture_path(name, kCheckpointVersion); !exists(path)) {
      std::ofstream(path, std::ios::binary) << tracker.save();
    }
  }
}

}  // namespace
}  // namespace covey::test
