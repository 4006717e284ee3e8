// Metrics, and the limits on connections, streams and requests.

#include <array>
#include <fstream>
#include <sstream>

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include "covey/proto/wire.h"
#include "guarded_server.h"

namespace covey::test {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

/// A TCP connection to a server on loopback that says only what it is told to.
class MutePeer {
 public:
  explicit MutePeer(const std::string& address, std::string_view greeting = "") {
    const sockaddr_in server{.sin_family = AF_INET,
                             .sin_port = htons(std::stoi(address.substr(address.rfind(':') + 1))),
                             .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const timeval patience{.tv_sec = kPatience.count()};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    EXPECT_EQ(::connect(socket_, reinterpret_cast<const sockaddr*>(&server), sizeof server), 0);
    send(socket_, greeting.data(), greeting.size(), MSG_NOSIGNAL);
  }
  MutePeer(const MutePeer&) = delete;
  MutePeer& operator=(const MutePeer&) = delete;
  ~MutePeer() { close(socket_); }

  [[nodiscard]] bool is_dropped() const {
    std::array<char, 4096> ignored{};
    ssize_t received = 1;
    while (received > 0) {
      received = recv(socket_, ignored.data(), ignored.size(), 0);
    }
    return received == 0 || errno == ECONNRESET;
  }

 private:
  int socket_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
};

class Operation : public GuardedServer {};

TEST_F(Operation, MetricsCountScansAndHaveEveryNameThatTheAlertsUse) {
  start();
  create("fleet");
  const IngestCall ingest(connect());
  ingest.open();
  ingest.feed(1, 3, 2);
  ingest.send(4, fleet_scan(0));
  finish_fleet();
  const std::string page = fetch();
  for (const char* line : {R"(covey_scans_total{tracker="fleet",status="accepted"} 3)",
                           R"(covey_refused_scans_total{tracker="fleet",cause="too_old"} 1)",
                           R"(covey_sensor_measurements_total{tracker="fleet",sensor="radar"} 6)",
                           R"(covey_update_latency_seconds_bucket{tracker="fleet",le="+Inf"} 3)",
                           R"(covey_tracker_state{tracker="fleet",state="finished"} 1)",
                           R"(covey_gateways{tracker="fleet"} 1)"}) {
    EXPECT_THAT(page, HasSubstr(std::string(line) + "\n"));
  }
  std::ostringstream text;
  text << std::ifstream(COVEY_SOURCE_DIR "/deploy/prometheus/alerts.yaml").rdbuf();
  const std::string rules = text.str();
  int names = 0;
  for (auto at = rules.find("covey_"); at != std::string::npos;
       at = rules.find("covey_", at + 1), ++names) {
    const std::string name = rules.substr(at, rules.find_first_of(" {[", at) - at);
    // These are there only while a warning holds, in a cluster, and under TLS.
    if (name != "covey_pipeline_warning" && !name.starts_with("covey_cluster_") &&
        !name.starts_with("covey_certificate_")) {
      EXPECT_THAT(page, testing::ContainsRegex("\n" + name + "[{ ]"));
    }
  }
  EXPECT_GT(names, 5);
}

TEST_F(Operation, HttpRefusesWhatItDoesNotServeAndWaitsForNoOne) {
  start();
  const MutePeer slow(server->http_address(), "GET /metrics HTTP/1.1\r\n");
  EXPECT_TRUE(MutePeer(server->http_address(), "GET / HTTP/1.1\r\nA: " + std::string(20'000, 'a'))
                  .is_dropped());
  EXPECT_THAT(fetch("--path-as-is", "/../etc/passwd"), EndsWith("status 404"));
  EXPECT_THAT(fetch("-X DELETE"), EndsWith("status 405"));
  EXPECT_THAT(fetch("", "/metrics?a=b"), EndsWith("status 200"));
}

TEST_F(Operation, AConnectionPastTheLimitIsClosedUntilAnotherLeaves) {
  options.most_connections = 2;
  start();
  std::optional<MutePeer> first(address);
  const MutePeer second(address);
  EXPECT_TRUE(MutePeer(address).is_dropped());
  EXPECT_THAT(fetch(), HasSubstr("{cause=\"connection_limit\"} 1\n"));
  first.reset();
  EXPECT_TRUE(eventually([&] { return create("fleet").status.ok(); }));
}

TEST_F(Operation, APeerThatFallsSilentIsDroppedAndOneThatAnswersPingsIsNot) {
  using namespace std::string_view_literals;
  options.keepalive = std::chrono::seconds(1);
  start();
  create("fleet");
  const SubscribeCall alive(connect(), 1);
  const MutePeer before_the_handshake(address);
  const MutePeer after_it(address, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"sv);
  // Only a client that is reading answers pings at once.
  std::jthread reader([&] { EXPECT_EQ(alive.read().sequence(), 1); });
  EXPECT_TRUE(before_the_handshake.is_dropped());
  EXPECT_TRUE(after_it.is_dropped());
  const IngestCall ingest(connect());
  ingest.open();
  ingest.feed(1, 1);
}

TEST_F(Operation, AStreamPastTheLimitIsRefusedUntilAnotherEnds) {
  options.most_streams = 2;
  start();
  create("fleet");
  std::optional<SubscribeCall> first(std::in_place, connect(), 1);
  const SubscribeCall second(connect(), 1);
  const auto refused = has_status(grpc::RESOURCE_EXHAUSTED, "already has 2 streams");
  EXPECT_THAT(SubscribeCall(connect(), 1).stream->Finish(), refused);
  EXPECT_THAT(IngestCall(connect()).stream->Finish(), refused);
  first.reset();
  EXPECT_TRUE(eventually([&] { return IngestCall(connect()).open().has_value(); }));
}

TEST_F(Operation, ARequestPastTheLimitEndsOnlyItsOwnCall) {
  v1::CreateTrackerRequest request;
  request.mutable_checkpoint()->resize(kMaxRequestBytes);
  EXPECT_THAT(call(&Stub::CreateTracker, request).status, has_status(grpc::RESOURCE_EXHAUSTED));
  EXPECT_EQ(get_fleet().state(), v1::TRACKER_STATE_RUNNING);
}

TEST_F(Operation, APipelinePastALimitIsRefusedByItsKey) {
  const auto refusal = [&](void (*exceed)(Pipeline&)) {
    Pipeline pipeline = fleet_pipeline();
    exceed(pipeline);
    return create("other", pipeline).status;
  };
  const auto names = [](const char* key) { return has_status(grpc::INVALID_ARGUMENT, key); };
  EXPECT_THAT(refusal([](Pipeline& p) { p.filter.particles = 1'000'001; }),
              names("filter.particles"));
  EXPECT_THAT(refusal([](Pipeline& p) { p.filter.max_tracks = 2'000'001; }),
              names("filter.max_tracks"));
  EXPECT_THAT(refusal([](Pipeline& p) { p.smoother.lag = 1001; }), names("smoother.lag"));
  EXPECT_THAT(refusal([](Pipeline& p) { p.sensors.resize(1001); }),
              names("sensors is a list of 1001"));
}

TEST_F(Operation, ATrackerPastTheLimitIsRefused) {
  options.host.most_trackers = 1;
  start();
  create("fleet");
  EXPECT_THAT(create("other").status, has_status(grpc::RESOURCE_EXHAUSTED, "already 1 trackers"));
}

}  // namespace
}  // namespace covey::test
