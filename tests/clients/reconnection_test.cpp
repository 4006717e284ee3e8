#include <atomic>
#include <filesystem>
#include <thread>

#include <gmock/gmock.h>

#include "covey/client/gateway.h"
#include "covey/client/subscription.h"
#include "covey/server/rpc/server.h"
#include "covey/test/eventually.h"
#include "covey/test/fleet.h"
#include "covey/test/relay.h"
#include "covey/test/scratch_folder.h"

namespace covey::test {
namespace {

using namespace std::chrono_literals;

auto gives_up_with(grpc::StatusCode code) {
  return testing::Throws<ServerError>(testing::Property(&ServerError::code, code));
}

/// A server that stores the tracker "fleet", and a client that reaches it through a relay.
class Reconnection : public testing::Test {
 protected:
  Reconnection() { client.create_tracker("fleet", fleet_pipeline()); }

  std::string start(const std::string& data, const std::string& listen) {
    server.reset();
    server.emplace(server::ServerOptions{.listen = listen},
                   std::make_unique<server::Storage>(folder.path(data)));
    return server->address();
  }

  void restart(const std::string& data = "data") { start(data, address); }

  ScratchFolder folder;
  std::optional<server::Server> server;
  std::string address = start("data", "127.0.0.1:0");
  Relay relay{address};
  std::atomic<int> outages = 0;
  std::atomic<int> recoveries = 0;
  Client client{relay.address(), {.on_outage = [this](const Outage& outage) {
                  ++(outage.over ? recoveries : outages);
                }}};
};

TEST_F(Reconnection, CountsEachScanAndUpdateOnceThroughCutsAndRestarts) {
  constexpr int kScans = 300;
  std::vector<std::uint64_t> accepted;
  Gateway gateway(client, "fleet", {.on_ack = [&](const v1::Ack& ack) {
                    EXPECT_EQ(ack.status(), v1::ACK_STATUS_ACCEPTED);
                    accepted.push_back(ack.number());
                  }});
  Subscription updates(client, "fleet");
  const std::jthread reader([&] {
    int read = 0;
    while (const std::optional<Update> update = updates.next()) {
      EXPECT_EQ(update->sequence, ++read);
    }
    EXPECT_EQ(read, kScans + 2);
  });
  for (int second = 1; second <= kScans; ++second) {
    gateway.send(fleet_scan(second));
    if (second % 140 == 0) {
      restart();
    } else if (second % 70 == 0) {
      relay.cut();
    }
  }
  gateway.flush();
  EXPECT_EQ(client.finish_tracker("fleet").accepted_scans(), kScans);
  EXPECT_EQ(accepted.size(), kScans);
  EXPECT_GT(recoveries, 0);
}

TEST_F(Reconnection, DoesNotResumeWithAnotherInstance) {
  Gateway gateway(client, "fleet");
  Subscription updates(client, "fleet");
  relay.allow(0);
  relay.cut();
  Client direct(address);
  direct.delete_tracker("fleet");
  direct.create_tracker("fleet", fleet_pipeline());
  relay.allow(Relay::kUnlimited);
  const auto send = [&] {
    gateway.send(fleet_scan(1));
    gateway.flush();
  };
  EXPECT_THAT(send, gives_up_with(grpc::FAILED_PRECONDITION));
  EXPECT_THAT([&] { updates.next(); }, gives_up_with(grpc::FAILED_PRECONDITION));
}

TEST_F(Reconnection, GatewayNoticesAServerThatLostAcknowledgedScans) {
  server.reset();
  std::filesystem::copy(folder.path("data"), folder.path("backup"));
  restart();
  Gateway gateway(client, "fleet");
  const auto send = [&] {
    gateway.send(fleet_scan(1));
    gateway.flush();
  };
  send();
  restart("backup");
  EXPECT_THAT(send, gives_up_with(grpc::DATA_LOSS));
}

TEST_F(Reconnection, GivesUpOncePatienceHasRunOut) {
  Client hasty(relay.address(), {.patience = 100ms});
  Gateway gateway(hasty, "fleet");
  Subscription updates(hasty, "fleet");
  server.reset();
  const auto send = [&] {
    gateway.send(fleet_scan(1));
    gateway.flush();
  };
  EXPECT_THAT(send, gives_up_with(grpc::UNAVAILABLE));
  EXPECT_THAT([&] { updates.next(); }, gives_up_with(grpc::UNAVAILABLE));
  EXPECT_THAT([&] { hasty.finish_tracker("fleet"); }, gives_up_with(grpc::UNAVAILABLE));
}

TEST_F(Reconnection, FinishAndUpdateRideOutARestart) {
  const v1::Tracker fleet = client.get_tracker("fleet");
  const auto through_restart = [&](const std::function<void()>& call) {
    server.reset();
    const int before = outages;
    const std::jthread caller(call);
    EXPECT_TRUE(eventually([&] { return outages > before; }));
    restart();
  };
  Pipeline changed = fleet_pipeline();
  changed.filter.gate = 5;
  const auto update = [&] { client.update_tracker("fleet", changed, fleet.instance_id(), 1); };
  through_restart(update);
  update();  // As if the first answer had been lost.
  changed.filter.gate = 4;
  EXPECT_THAT(update, gives_up_with(grpc::ABORTED));
  through_restart([&] { client.finish_tracker("fleet", fleet.instance_id()); });
  EXPECT_EQ(client.get_tracker("fleet").state(), v1::TRACKER_STATE_FINISHED);
  EXPECT_EQ(recoveries, outages);
}

TEST_F(Reconnection, SubscriptionLeavesASilentLink) {
  Subscription updates(client, "fleet", {.heartbeat = 100ms});
  relay.silence();
  Gateway(Client(address), "fleet").send(fleet_scan(1));
  EXPECT_EQ(updates.next().value().sequence, 1);
  EXPECT_GT(recoveries, 0);
}

TEST_F(Reconnection, SlowReaderIsNoOutage) {
  Subscription updates(client, "fleet", {.heartbeat = 200ms});
  Gateway(Client(address), "fleet").send(fleet_scan(1));
  std::this_thread::sleep_for(800ms);
  EXPECT_EQ(updates.next().value().sequence, 1);
  EXPECT_EQ(outages, 0);
}

TEST_F(Reconnection, SubscriptionKeepsItsView) {
  Subscription updates(
      client, "fleet",
      {.region = Region{{50, 150}, {-50, 50}}, .parts = {v1::UPDATE_PART_FILTERED}});
  restart();
  Gateway(client, "fleet").send(fleet_scan(1, 3));
  const TargetSet set = updates.next().value().filtered.value();
  EXPECT_EQ(set.size(), 1);
  EXPECT_THAT(set.covariances, testing::IsEmpty());
}

}  // namespace
}  // namespace covey::test
