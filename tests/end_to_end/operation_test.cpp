#include <csignal>

#include "harbour_server.h"

namespace covey::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

using Operation = HarbourServer;

TEST_F(Operation, UpdateKeepsIdsAndSubscribers) {
  Process watch("bin/covey", Words{"watch", "harbour"} + server.flag());
  watch.await_message("watching");
  feed(boat_rows());
  EXPECT_THAT(attempt({"update", "harbour", "--set", "sensors.radar.name=lidar"}).err,
              HasSubstr("now runs revision 2"));
  feed(boat_rows(10, 20, "lidar"));
  EXPECT_THAT(attempt({"update", "harbour", "--pipeline", kHarbour}).err,
              HasSubstr("now runs revision 3"));
  feed(boat_rows(20, 30));
  ask({"finish", "harbour"});
  const Outcome watched = watch.wait();
  EXPECT_EQ(watched.exit_code, 0);
  EXPECT_THAT(watched.err, Not(HasSubstr("lost")));
  EXPECT_THAT(watched.out, ContainsRegex("\n9,1,.*\n19,1,.*\n29,1,"));
  EXPECT_EQ(watched.out, covey_output({"track", folder.write("all.csv", boat_rows(0, 30)),
                                       "--pipeline", kHarbour}));
}

TEST_F(Operation, UpdateExplainsWhatItCannotDo) {
  EXPECT_THAT(attempt({"update", "harbour"}), fails_with("nothing to change"));
  EXPECT_THAT(attempt({"update", "harbour", "--set", "filter.gat=5"}), fails_with("'gate'"));
  EXPECT_THAT(attempt({"update", "harbour", "--set", "filter.type=gm-phd"}),
              fails_with("filter.type"));
  EXPECT_THAT(attempt({"update", "harbour", "--set", "filter.gate=6"}).err,
              HasSubstr("is unchanged, at revision 1"));
}

TEST_F(Operation, StatusShowsSensorsLatenciesAndRefusals) {
  feed(boat_rows() + "3,radar,1,1\n");
  ask({"finish", "harbour"});
  const std::string page = ask({"status", "harbour"});
  for (const char* line :
       {"harbour, finished, filter mixture-pmb", "updates +1 to 15", "radar +0.0 +10 +10 ",
        "to update +[<>] [0-9]", "rejected: too old +1\n", "accepted +10\n", "fallbacks +0"}) {
    EXPECT_THAT(page, ContainsRegex(line));
  }
  EXPECT_THAT(ask({"status"}), ContainsRegex("\nharbour +finished +0.0 +1 +[<>] .*s +0 +1 "));
  EXPECT_THAT(attempt({"status", "absent"}), fails_with("there is no tracker 'absent'"));
}

TEST_F(Operation, WatchOfARegionHasOnlyItsTargets) {
  feed(boat_rows());
  ask({"finish", "harbour"});
  const std::string east = ask({"watch", "harbour", "--from", "1", "--region", "132.5,1e3,-5,300"});
  EXPECT_THAT(east, ContainsRegex("tag\n7,1,.*\n8,1,.*\n9,1,"));
  for (const char* region : {"1,2,3", "1,2,3,4,5", "2,1,3,4", "1,2,3,nan", "1,2,3,4x", ""}) {
    EXPECT_THAT(attempt({"watch", "harbour", "--region", region}), fails_with("X0,X1,Y0,Y1"));
  }
}

TEST_F(Operation, WatchOfOneFileWritesWhatItWouldWithAll) {
  feed(boat_rows());
  ask({"finish", "harbour"});
  ask(Words{"watch", "harbour", "--from", "1"} + all_outputs(folder));
  EXPECT_EQ(ask({"watch", "harbour", "--from", "1"}), folder.read("filtered"));
  for (const std::string name : {"smoothed", "cardinality"}) {
    EXPECT_EQ(ask({"watch", "harbour", "--from", "1", "--out", "", "--" + name, "-"}),
              folder.read(name));
  }
}

TEST_F(Operation, WatchOfTheLatestStartsWithTheNewest) {
  feed(boat_rows());
  ask({"finish", "harbour"});
  const std::string last = ask({"watch", "harbour", "--latest", "--out", "", "--smoothed", "-"});
  EXPECT_THAT(last, ContainsRegex("tag\n9,1,[^\n]*\n$"));
}

TEST_F(Operation, WatchGivesUpAfterItsPatience) {
  Process watch("bin/covey", Words{"watch", "harbour", "--patience", "1"} + server.flag());
  watch.await_message("watching");
  server.signal(SIGKILL);
  EXPECT_THAT(watch.wait(), AllOf(fails_with("trying again for up to 1 s"), fails_with("gave up")));
}

TEST_F(Operation, WatchCanBeInterruptedInAnOutage) {
  Process watch("bin/covey", Words{"watch", "harbour"} + server.flag());
  watch.await_message("watching");
  server.signal(SIGKILL);
  watch.await_message("trying again");
  watch.signal(SIGINT);
  EXPECT_EQ(watch.wait().exit_code, 128 + SIGINT);
}

TEST_F(Operation, BadCredentialsAreExplainedButNotPrinted) {
  const Outcome spaced = attempt({"list", "--token-file", folder.write("token", "open sesame\n")});
  EXPECT_THAT(spaced, fails_with("the token must be printable ASCII"));
  EXPECT_THAT(spaced.err, Not(HasSubstr("sesame")));
  EXPECT_THAT(attempt({"list", "--token-file", folder.write("empty", "\n")}),
              fails_with("holds no token"));
  EXPECT_THAT(attempt({"list", "--tls-ca", folder.path("empty")}), fails_with("is not a PEM file"));
  EXPECT_NE(attempt({"list", "--tls-ca", ""}).exit_code, 0);
}

}  // namespace
}  // namespace covey::test
