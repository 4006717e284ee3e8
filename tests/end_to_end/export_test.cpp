#include <cmath>
#include <csignal>
#include <filesystem>

#include <fmt/format.h>

#include "harbour_server.h"

namespace covey::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

class Export : public HarbourServer {
 protected:
  /// Finishes the tracker and exports it. Returns the first update that the files yield.
  std::string finish_and_export() {
    ask({"finish", "harbour"});
    Process exporting("bin/covey",
                      Words{"export", "harbour", folder.path("export")} + server.flag());
    const std::string rest = exporting.await_message("its updates from ");
    EXPECT_EQ(exporting.wait().exit_code, 0);
    return rest.substr(0, rest.find(' '));
  }

  /// Holds track and replay, with no further flags, to the server's updates from `first` on.
  void expect_reproduced(const std::string& first) {
    const ScratchFolder served;
    ask(Words{"watch", "harbour", "--from", first} + all_outputs(served));
    const ScratchFolder tracked;
    covey_output(Words{"track"} + exported + all_outputs(tracked));

    // This one retains all that it is sent.
    const ServerProcess other;
    const ScratchFolder replayed;
    covey_output(Words{"replay", "copy", "--speed", "max", "--finish"} + exported + other.flag());
    covey_output(Words{"watch", "copy", "--from", first} + all_outputs(replayed) + other.flag());
    for (const char* name : kOutputNames) {
      EXPECT_TRUE(tracked.read(name) == served.read(name)) << name;
      EXPECT_TRUE(replayed.read(name) == served.read(name)) << name;
    }
  }

  Outcome track_rows(const std::string& rows) {
    return run_covey({"track", folder.write("own.csv", rows), "--pipeline", kHarbour});
  }

  Words exported{folder.path("export/scans.csv"), "--pipeline",
                 folder.path("export/pipeline.yaml")};
};

TEST_F(Export, OfAPlainLogIsAPlainFile) {
  const std::string rows =
      boat_rows() + "10.000000001,radar,150.00000000000003,-5e-324\n11,radar,,\n";
  feed(rows);
  expect_reproduced(finish_and_export());
  EXPECT_EQ(folder.read("export/scans.csv"), rows);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path("export")), {}), 2);
}

TEST_F(Export, OfNoScansCanBeRead) {
  expect_reproduced(finish_and_export());
}

TEST_F(Export, FollowsChangesSensorsAndRepeatedTimes) {
  ask({"update", "harbour", "--set", "filter.gate=5"});
  feed(boat_rows());
  feed(boat_rows(9, 12));
  ask({"update", "harbour", "--set", "motion.acceleration_density=3"});
  ask({"update", "harbour", "--set", "sensors.radar.model=range_bearing", "--set",
       "sensors.radar.noise_std={range: 5, bearing: 0.02}"});
  feed(
      "time,sensor,range,bearing_deg,sensor_x,sensor_y\n"
      "11,radar,253,37.7,,\n12,radar,200,0.1,160,0\n12,radar,700,100,160,0\n13,radar,,,3,4\n");
  ask({"update", "harbour", "--set", "filter.report_threshold=0.001"});
  expect_reproduced(finish_and_export());
  EXPECT_THAT(
      folder.read("export/scans.csv"),
      StartsWith(
          "time,sensor,x,y,range,bearing,sensor_x,sensor_y,sensor_z,covey_scan,covey_pipeline\n"
          "0,radar,100,200,,,,,,1,pipeline-2.yaml\n"));
}

TEST_F(Export, StartsFromACheckpointOnceRetentionHasCut) {
  ask({"update", "harbour", "--set", "filter.gate=5"});
  std::string rows = "time,sensor,x,y\n";
  for (int t = 0; t < 6000; ++t) {
    rows +=
        fmt::format("{},radar,{},{}\n", t, 500 * std::cos(t / 100.0), 500 * std::sin(t / 100.0));
  }
  feed(rows);
  ask({"update", "harbour", "--set", "motion.acceleration_density=3"});
  feed(boat_rows(6000, 6003));
  ask({"finish", "harbour"});
  // A server that is stopped in good order has nothing left to cut when it starts again.
  server.signal(SIGTERM);
  ASSERT_EQ(server.wait().exit_code, 0);
  const ServerProcess restarted({"--data", folder.path("data")}, server.address());

  const std::string first = finish_and_export();
  EXPECT_NE(first, "1");
  expect_reproduced(first);
  EXPECT_THAT(attempt({"replay", "harbour", exported[0]}), fails_with("give --pipeline"));
  std::ignore = folder.write("export/truth.csv", "time,id,x,y\n");
  EXPECT_THAT(run_covey({"compare", folder.path("export"), "tombp"}),
              fails_with("can follow the column 'covey_checkpoint'"));
  std::ignore = folder.write("export/checkpoint.bin", "damaged");
  EXPECT_THAT(run_covey(Words{"track"} + exported), fails_with("checkpoint.bin: "));
}

TEST_F(Export, ThatFailsLeavesNothing) {
  EXPECT_THAT(attempt({"export", "absent", folder.path("export")}), fails_with("no tracker"));
  EXPECT_FALSE(std::filesystem::exists(folder.path("export")));
  EXPECT_THAT(attempt({"export", "harbour", folder.path("")}), fails_with("is not empty"));
  EXPECT_EQ(folder.read("scans.csv"), boat_rows());
}

TEST_F(Export, ColumnsNameOnlyFilesBesideTheScans) {
  const std::string header = "time,sensor,x,y,covey_checkpoint,covey_pipeline\n";
  for (const std::string& name : {folder.path("a"), std::string("sub/a"), std::string("..")}) {
    EXPECT_THAT(track_rows(fmt::format("{}0,radar,1,1,{},\n", header, name)),
                fails_with("plain name"));
    EXPECT_THAT(track_rows(fmt::format("{}0,radar,1,1,,{}\n", header, name)),
                fails_with("plain name"));
  }
  EXPECT_THAT(track_rows(header + "0,radar,1,1,,\n1,radar,1,1,a,\n"), fails_with("first row"));
  EXPECT_THAT(track_rows(header + "0,radar,1,1,,absent.yaml\n").err, HasSubstr("line 2: "));
}

}  // namespace
}  // namespace covey::test
