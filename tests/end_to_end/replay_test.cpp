#include <algorithm>
#include <filesystem>

#include <gtest/gtest.h>

#include "covey/test/scenes.h"
#include "programs.h"

namespace covey::test {
namespace {

/// The parameter is the filter.
class Replay : public testing::TestWithParam<std::string> {
 protected:
  static Words pipeline(const std::string& scene, const Words& settings) {
    return Words{"--pipeline", scene + "/pipeline.yaml", "--filter", GetParam()} + settings;
  }

  /// Watches live, while the scans go in.
  static void through_server(const std::string& scene, const Words& settings, int threads,
                             const ScratchFolder& folder) {
    const ServerProcess server(Words{"--threads", std::to_string(threads)});
    covey_output(Words{"create", "scene"} + pipeline(scene, settings) + server.flag());
    Process watch("bin/covey", Words{"watch", "scene"} + all_outputs(folder) + server.flag());
    watch.await_message("watching");
    covey_output(Words{"replay", "scene", scene + "/scans.csv", "--speed", "max", "--finish"} +
                 server.flag());
    const Outcome watched = watch.wait();
    EXPECT_EQ(watched.exit_code, 0) << watched.err;
  }

  static void expect_same_files(const ScratchFolder& actual, const ScratchFolder& expected) {
    for (const char* name : kOutputNames) {
      const std::string bytes = expected.read(name);
      EXPECT_GT(std::ranges::count(bytes, '\n'), 50) << name;
      EXPECT_TRUE(actual.read(name) == bytes) << name;  // Too long for EXPECT_EQ to print.
    }
  }

  static void expect_same_bytes_every_way(const std::string& scenario) {
    const ScratchFolder input;
    const std::string scene = input.path("scene");
    covey_output({"simulate", scenario, scene, "--seed", "3"});
    const Words settings{"--set", "filter.particles=64", "--seed", "5"};
    const auto track = [&](int threads, const ScratchFolder& folder) {
      covey_output(Words{"track", scene + "/scans.csv", "--threads", std::to_string(threads)} +
                   pipeline(scene, settings) + all_outputs(folder));
    };
    const ScratchFolder expected;
    track(1, expected);
    for (const int threads : {2, 5}) {
      SCOPED_TRACE("track on " + std::to_string(threads) + " threads");
      const ScratchFolder actual;
      track(threads, actual);
      expect_same_files(actual, expected);
    }
    for (const int threads : {1, 4}) {
      SCOPED_TRACE("a server on " + std::to_string(threads) + " threads");
      const ScratchFolder actual;
      through_server(scene, settings, threads, actual);
      expect_same_files(actual, expected);
    }
  }
};

// More tracks than one block of any loop over Gaussians or particles holds.
TEST_P(Replay, WritesTheSameBytesAsTrackForASwarm) {
  expect_same_bytes_every_way("swarm-400");
}

// Three sensors, whose scans often share a time.
TEST_P(Replay, WritesTheSameBytesAsTrackForSeveralSensors) {
  expect_same_bytes_every_way("fusion");
}

TEST_P(Replay, FollowsTheBoatOfARealRadarRecording) {
  const std::string recording = COVEY_SOURCE_DIR "/../shared/recordings/joyride";
  if (!std::filesystem::exists(recording)) {
    GTEST_SKIP() << "the recording is not part of the project, and is not at " << recording;
  }
  const ScratchFolder folder;
  through_server(recording, {}, 2, folder);
  for (const std::string name : {"filtered", "smoothed"}) {
    const std::string score =
        covey_output({"score", folder.path(name), "--truth", recording + "/truth.csv", "--scans",
                      recording + "/scans.csv", "--cutoff", "100", "--order", "2"});
    // A PHD drops its target from the filtered set at each miss, which is a fifth of these scans.
    const bool drops_misses = name == "filtered" && GetParam().ends_with("-phd");
    EXPECT_LT(figure(score, "gospa"), drops_misses ? 57 : 54) << name;
    EXPECT_LT(figure(score, "missed"), drops_misses ? 0.2 : 0.1) << name;
  }
}

INSTANTIATE_TEST_SUITE_P(Filters, Replay,
                         testing::Values("mixture-pmb", "tombp-smc", "gm-cphd", "marginal-aux-phd"),
                         [](const auto& filter) { return case_name(filter.param); });

}  // namespace
}  // namespace covey::test
