#include <algorithm>
#include <csignal>

#include <gmock/gmock.h>

#include "covey/test/eventually.h"
#include "harbour_server.h"

namespace covey::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

using Commands = HarbourServer;

TEST_F(Commands, ListFinishAndDelete) {
  ask({"replay", "bay", scans, "--pipeline", kHarbour, "--filter", "tombp-smc", "--speed", "1000"});
  EXPECT_THAT(ask({"list"}),
              ContainsRegex("\nbay +running +tombp-smc +10 +0 .*\nharbour +running"));
  ask({"finish", "bay"});
  EXPECT_THAT(ask({"list"}), ContainsRegex("\nbay +finished +tombp-smc +10 +0 +15 +1\n"));
  EXPECT_THAT(attempt({"replay", "bay", scans, "--speed", "max"}),
              fails_with("line 2: tracker 'bay' is finished"));
  ask({"delete", "bay"});
  EXPECT_THAT(ask({"list"}), Not(HasSubstr("bay")));
  EXPECT_THAT(attempt({"delete", "bay"}), fails_with("there is no tracker 'bay'"));
}

// Only what does not depend on the machine's speed, so not the exit code either.
TEST_F(Commands, BenchGetsEveryAnswerAndLeavesNoTracker) {
  const std::string report = attempt({"bench", "--trackers", "3", "--subscribers", "4", "--targets",
                                      "20", "--rate", "50", "--seconds", "0.4"})
                                 .out;
  EXPECT_EQ(figure(report, "offered_scans_per_second"), 150);
  EXPECT_NEAR(figure(report, "targets_per_update"), 20, 3);
  EXPECT_EQ(figure(report, "gaps") + figure(report, "missing"), 0);
  EXPECT_GT(figure(report, "update_ms_p50"), 0);
  EXPECT_THAT(attempt({"bench", "--rate", "0"}), fails_with("--rate is 0"));
  EXPECT_THAT(attempt({"bench", "--filter", "tomb"}), fails_with("did you mean 'tombp'?"));
  EXPECT_THAT(ask({"list"}), Not(HasSubstr("bench-")));
}

TEST_F(Commands, BenchDeletesItsTrackersWhenInterrupted) {
  Process bench("bin/covey", Words{"bench", "--seconds", "100"} + server.flag());
  ASSERT_TRUE(eventually([&] { return ask({"list"}).find("bench-") != std::string::npos; }));
  bench.signal(SIGINT);
  EXPECT_THAT(bench.wait(), fails_with("interrupted"));
  EXPECT_THAT(ask({"list"}), Not(HasSubstr("bench-")));
}

TEST_F(Commands, BadPipelineOrFileIsExplainedAndLeavesNoTracker) {
  EXPECT_THAT(
      attempt({"create", "bad", "--pipeline", kHarbour, "--set",
               "sensors.radar.detection_probability=1.5"}),
      fails_with(
          "harbour.yaml: sensors[0].detection_probability is 1.5, but must be between 0 and 1"));
  EXPECT_THAT(attempt({"create", "bad", "--pipeline", kHarbour, "--filter", "tomb"}),
              fails_with("did you mean 'tombp'?"));
  EXPECT_THAT(attempt({"replay", "bad", folder.path("absent.csv"), "--pipeline", kHarbour}),
              fails_with("absent.csv: cannot be read"));
  EXPECT_THAT(ask({"list"}), Not(HasSubstr("bad")));
}

TEST_F(Commands, ReplayLeavesOutTheSameScansAsTrack) {
  const std::string flawed =
      folder.write("flawed.csv", boat_rows() + "3,radar,1,1\n10,radar,nan,1\n11,radar,155,200\n");
  const Outcome tracked = run_covey({"track", flawed, "--pipeline", kHarbour});
  const Outcome replayed = attempt({"replay", "harbour", flawed, "--speed", "max", "--finish"});
  for (const Outcome& outcome : {tracked, replayed}) {
    EXPECT_THAT(outcome, fails_with("line 12: scan left out: the scan's time 3 is older"));
    EXPECT_THAT(outcome, fails_with("line 13: scan left out: x is 'nan'"));
  }
  EXPECT_THAT(tracked.out, HasSubstr("\n11,1,"));
  EXPECT_EQ(ask({"watch", "harbour", "--from", "1"}), tracked.out);
}

TEST_F(Commands, SigtermDrainsAndExitsWithZero) {
  const std::string scene = folder.path("scene");
  covey_output({"simulate", "swarm-100", scene});
  ask({"create", "swarm", "--pipeline", scene + "/pipeline.yaml", "--filter", "tombp-smc"});
  Process watch("bin/covey",
                Words{"watch", "swarm", "--patience", "0", "--cardinality", folder.path("counts")} +
                    server.flag());
  watch.await_message("watching");
  ask({"replay", "swarm", scene + "/scans.csv", "--speed", "max"});
  server.signal(SIGTERM);  // The last scans are accepted, but still wait for the filter.
  EXPECT_THAT(watch.wait(), fails_with("the server is shutting down"));
  EXPECT_EQ(std::ranges::count(folder.read("counts"), '\n'), 1 + 100);
  EXPECT_EQ(server.wait().exit_code, 0);
}

TEST_F(Commands, InterruptedWatchCompletesItsFiles) {
  Process watch("bin/covey", Words{"watch", "harbour", "--out", folder.path("out"), "--cardinality",
                                   folder.path("counts")} +
                                 server.flag());
  watch.await_message("watching");
  ask({"replay", "harbour", scans, "--speed", "max"});
  // A set is written once a later time has been seen, so this means that the last has arrived.
  ASSERT_TRUE(eventually([&] { return folder.read("out").find("\n8,1,") != std::string::npos; }));
  watch.signal(SIGINT);
  EXPECT_EQ(watch.wait().exit_code, 128 + SIGINT);
  EXPECT_THAT(folder.read("out"), HasSubstr("\n9,1,"));
  EXPECT_EQ(std::ranges::count(folder.read("counts"), '\n'), 1 + 10);
}

TEST_F(Commands, ExamplesFeedAndReadTheHarbour) {
  Process subscriber("clients/cpp/example_subscriber", {server.address()});
  EXPECT_THAT(Process("clients/cpp/example_gateway", {server.address()}).wait(),
              testing::FieldsAre(0, "", ""));
  ask({"finish", "harbour"});
  const Outcome read = subscriber.wait();
  EXPECT_EQ(read.exit_code, 0) << read.err;
  EXPECT_THAT(read.out, ContainsRegex("1 is at 14[45][.0-9]*, (199|200)[.0-9]*\n$"));
}

TEST(TuneCommand, PrintsWhatChangedAndWritesAPipelineForAnyFilter) {
  const ScratchFolder folder;
  const std::string scans = folder.path("scans.csv");
  covey_output({"simulate", "linear", folder.path("")});
  const Words tune{"tune", "--pipeline", folder.path("pipeline.yaml"), "--out", folder.path("out")};
  EXPECT_THAT(covey_output(tune + Words{scans, "--set", "sensors.camera.clutter.rate=100"}),
              ContainsRegex("sensors.camera.clutter.rate +100 +(8|9|10|11)"));
  EXPECT_THAT(
      covey_output({"track", scans, "--pipeline", folder.path("out"), "--filter", "tombp-smc"}),
      HasSubstr("\n49,"));
  EXPECT_THAT(run_covey(tune + Words{folder.write("few", "time,x,y\n0,1,2\n")}),
              fails_with("at least three scans"));
}

TEST(ScoreCommand, GivesTheFiguresOfASmallCase) {
  const ScratchFolder folder;
  // At time 0, one estimate is 5 m off and one target is missed. At time 1, the id changes.
  const std::string truth = folder.write("truth", "time,id,x,y\n0,a,0,0\n0,b,500,0\n1,a,0,0\n");
  const std::string estimates = folder.write("estimates", "time,id,x,y\n0,1,3,4\n1,2,0,0\n");
  const std::string score =
      covey_output({"score", estimates, "--truth", truth, "--cutoff", "20", "--order", "1"});
  EXPECT_EQ(figure(score, "times"), 2);
  EXPECT_EQ(figure(score, "ospa"), (5 + 20) / 2.0 / 2);
  EXPECT_EQ(figure(score, "gospa"), (5 + 20 / 2.0) / 2);
  EXPECT_EQ(figure(score, "switches"), 1);
}

TEST(ScoreCommand, TakesOnlyTheCompleteSetsOfAFileOfChanges) {
  const ScratchFolder folder;
  std::string rows = "time,id,x,y\n";
  for (int t = 0; t <= 8; ++t) {
    rows += fmt::format("{0},a,0,0\n{0},b,500,0\n", t);
  }
  const std::string truth = folder.write("truth", rows);
  const std::string changes = "time,id,x,y,complete\n1,1,0,0,0\n1.5,2,500,0,0\n";
  // The sets at 0 and 8 are empty, and so have no rows. A gap in the scans has passed over 4.
  const std::string estimates = folder.write(
      "estimates", changes + "2,1,0,0,1\n2,2,500,0,1\n5,1,0,0,0\n6,1,0,0,1\n6,2,,,1\n7,1,,,0\n");
  const std::string score = covey_output({"score", estimates, "--truth", truth});
  EXPECT_EQ(figure(score, "times"), 4);
  EXPECT_EQ(figure(score, "missed"), (2 + 0 + 1 + 2) / 4.0);
  EXPECT_THAT(run_covey({"score", folder.write("changes", changes), "--truth", truth}),
              fails_with("a score needs complete sets"));
  EXPECT_THAT(run_covey({"score", estimates, "--truth", truth, "--scans", truth}),
              fails_with("not at the times of --scans"));
  EXPECT_THAT(run_covey({"score", truth, "--truth", estimates}),
              fails_with("has only changes at time 1, but the truth needs every target"));
}

}  // namespace
}  // namespace covey::test
