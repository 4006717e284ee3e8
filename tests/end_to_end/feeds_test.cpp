#include <algorithm>
#include <cmath>
#include <csignal>
#include <ctime>
#include <regex>

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include "covey/test/asterix_bytes.h"
#include "covey/test/eventually.h"
#include "harbour_server.h"

namespace covey::test {
namespace {

using testing::HasSubstr;

void send_datagram(const std::string& port, const std::string& bytes) {
  const sockaddr_in address{AF_INET, htons(std::stoi(port)), {htonl(INADDR_LOOPBACK)}};
  const int descriptor = socket(AF_INET, SOCK_DGRAM, 0);
  EXPECT_EQ(sendto(descriptor, bytes.data(), bytes.size(), 0,
                   reinterpret_cast<const sockaddr*>(&address), sizeof(address)),
            std::ssize(bytes));
  close(descriptor);
}

std::ptrdiff_t lines_in(const std::string& text) {
  return std::ranges::count(text, '\n');
}

class Feeds : public HarbourServer {
 protected:
  std::time_t started = std::time(nullptr);
};

TEST_F(Feeds, AGatewayForwardsStandardInputPastABrokenRow) {
  const std::string rows = boat_rows(0, 5) + "noon,radar\n" + boat_rows(5, 10).substr(16);
  const Outcome outcome =
      Process("bin/covey", Words{"gateway", "harbour", "--finish"} + server.flag(),
              folder.write("live", rows))
          .wait();
  EXPECT_THAT(outcome, fails_with("standard input, line 7: the row has 2 cells"));
  EXPECT_THAT(outcome.err, HasSubstr("accepted 10 scans"));
  EXPECT_EQ(ask({"watch", "harbour", "--from", "1"}),
            Process("bin/covey", {"track", "-", "--pipeline", kHarbour}, scans).wait().out);
}

TEST_F(Feeds, AGatewayBuffersDatagramsWhileTheServerIsAway) {
  const std::string radar =
      "sensors=[{name: radar, model: range_bearing, rotation_period: 2, "
      "noise_std: {range: 10, bearing: 0.01}}]";
  ask({"create", "air", "--pipeline", kHarbour, "--set", radar});
  server.signal(SIGKILL);
  server.wait();
  Process gateway("bin/covey",
                  Words{"gateway", "air", "--udp", "127.0.0.1:0", "--finish"} + server.flag());
  const std::string port = gateway.await_message("ASTERIX on 127.0.0.1:");
  const auto send_turns = [&](int first, int end) {
    const auto now = static_cast<double>(started % 86'400);
    for (int turn = first; turn < end; ++turn) {
      const std::string block =
          data_block(48, plot_record(1, std::fmod(now + 2 * turn, 86'400), 500, 45));
      send_datagram(port, block);
      send_datagram(port, block);
    }
  };
  send_turns(0, 6);
  send_datagram(port, "noise");
  const ServerProcess returned({"--data", folder.path("data")}, server.address());
  gateway.await_message("forwarding");
  send_turns(6, 10);
  ASSERT_TRUE(
      eventually([&] { return std::regex_search(ask({"list"}), std::regex(R"(air.*\s10\s)")); }));
  gateway.signal(SIGTERM);
  const Outcome outcome = gateway.wait();
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("accepted 10 scans"));
  const std::string tracks = ask({"watch", "air", "--from", "1"});
  EXPECT_EQ(lines_in(tracks), 11);
  EXPECT_THAT(tracks,
              testing::ContainsRegex(fmt::format("\n{},1,35[0-9.]+,35.*,3C660C\n", started + 18)));
}

TEST_F(Feeds, HeldScansOutliveACrashAndTheWallClockCanReleaseThem) {
  const Words held{"--pipeline", kHarbour, "--set", "max_delay=100"};
  ask(Words{"replay", "held", scans, "--speed", "max"} + held);
  server.signal(SIGKILL);
  server.wait();
  const ServerProcess returned({"--data", folder.path("data")}, server.address());
  ask({"update", "held", "--set", "flush_after=0.05"});  // That releases the first ten.
  ask({"replay", "held", folder.write("more.csv", boat_rows(10, 20)), "--speed", "max"});
  Process watch("bin/covey", Words{"watch", "held", "--from", "1", "--out", folder.path("live")} +
                                 server.flag());
  EXPECT_TRUE(eventually([&] { return folder.read("live").find("\n18,1,") != std::string::npos; }));
  ask({"finish", "held"});
  watch.wait();
  ask({"export", "held", folder.path("export")});
  EXPECT_EQ(folder.read("live"), covey_output({"track", folder.path("export/scans.csv"),
                                               "--pipeline", folder.path("export/pipeline.yaml")}));
}

TEST_F(Feeds, AWildTimeIsNamedAndChangesNoByteInAFileOrThroughAServer) {
  const std::string wild =
      folder.write("wild.csv", boat_rows(0, 5) + "4e9,radar,0,0\n" + boat_rows(5, 10).substr(16));
  const Outcome outcome = run_covey({"track", wild, "--pipeline", kHarbour});
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.err, HasSubstr("line 7: scan set aside"));
  EXPECT_EQ(outcome.out, covey_output({"track", scans, "--pipeline", kHarbour}));
  ask({"replay", "harbour", wild, "--speed", "1000", "--finish"});
  EXPECT_EQ(ask({"watch", "harbour", "--from", "1"}), outcome.out);
  EXPECT_THAT(ask({"status", "harbour"}), testing::ContainsRegex("wild scans +1"));
}

TEST_F(Feeds, EverythingThatAScanHoldsSurvivesAServerAndAnExport) {
  const std::string pipeline = folder.write("drone.yaml", R"(
origin: {latitude: 50, longitude: -1}
motion: {model: constant_acceleration, jerk_density: 0.1}
birth: {rate: 0.1, velocity_std: 5, region: {x: [-900, 900], y: [-900, 900], z: [0, 300]}}
sensors:
  - {name: gps, model: position, frame: geodetic, noise_std: {x: 3, y: 3, z: 5}}
  - name: mast
    model: range_bearing
    frame: sensor
    noise_std: {range: 3, bearing_deg: 1, elevation_deg: 1, range_rate: 1}
)");
  std::string rows;
  for (int t = 0; t < 8; ++t) {
    rows += fmt::format(
        R"({{"time":{0}.5,"sensor":"gps","lat":50.0009,"lon":-1,"height":100,"std_z":2,"tag":" =%\n{0}"}})"
        "\n"
        R"({{"time":{0},"sensor":"mast","range":141.5,"bearing_deg":-30,"elevation_deg":45,"range_rate":0,)"
        R"("sensor_latitude":50,"sensor_longitude":-1,"sensor_heading_deg":30,"sensor_vx":0,"sensor_vy":0}})"
        "\n",
        t);
  }
  const std::string lines = folder.write("drone.jsonl", rows);
  const std::string tracked = covey_output({"track", lines, "--pipeline", pipeline});
  EXPECT_THAT(tracked, testing::ContainsRegex("\n7.5,1,.*,50.000[89][0-9]*,.*\" =%\n7\"\n$"));
  ask({"replay", "drone", lines, "--pipeline", pipeline, "--speed", "max", "--finish"});
  EXPECT_EQ(ask({"watch", "drone", "--from", "1"}), tracked);
  ask({"export", "drone", folder.path("export")});
  EXPECT_EQ(covey_output({"track", folder.path("export/scans.csv"), "--pipeline",
                          folder.path("export/pipeline.yaml")}),
            tracked);
}

TEST(Init, APipelineFromTheScansAloneComesNearTheTrueOne) {
  for (const std::string scenario : {"smoothing", "swarm-100"}) {
    const ScratchFolder folder;
    covey_output({"simulate", scenario, folder.path("")});
    const Words init{"init", folder.path("scans.csv"), "--out", folder.path("first.yaml")};
    EXPECT_THAT(run_covey(init).err, HasSubstr("next: covey track"));
    EXPECT_THAT(run_covey(init), fails_with("exists already"));
    const auto error_of = [&](const std::string& pipeline) {
      covey_output({"track", folder.path("scans.csv"), "--pipeline", folder.path(pipeline), "--out",
                    folder.path("out")});
      return figure(covey_output({"score", folder.path("out"), "--truth", folder.path("truth.csv"),
                                  "--cutoff", "20"}),
                    "ospa");
    };
    EXPECT_LT(error_of("first.yaml"), 2 * error_of("pipeline.yaml")) << scenario;
  }
}

}  // namespace
}  // namespace covey::test
