#include <atomic>
#include <cmath>
#include <thread>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "covey/client/gateway.h"
#include "covey/client/subscription.h"
#include "covey/core/tracker.h"
#include "covey/proto/update.h"
#include "covey/proto/wire.h"
#include "covey/server/rpc/server.h"
#include "covey/test/fleet.h"

namespace covey::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Property;

auto throws_code(grpc::StatusCode code) {
  return testing::Throws<ServerError>(Property(&ServerError::code, code));
}

/// A real server with the tracker "fleet", and a client of it.
struct Service {
  explicit Service(const server::TrackerLimits& limits = {})
      : server({"127.0.0.1:0", {2, limits}}) {}

  /// Its answers go to `acks`, which may be read after flush().
  Gateway gateway() {
    return {client, "fleet", {.on_ack = [this](const v1::Ack& ack) { acks.push_back(ack); }}};
  }

  server::Server server;
  Client client{server.address()};
  v1::Tracker fleet = client.create_tracker("fleet", fleet_pipeline());
  std::vector<v1::Ack> acks;
};

TEST(Client, ListsAcrossPages) {
  Service service;
  for (int i = 0; i < 120; ++i) {
    service.client.create_tracker(fmt::format("t{:03}", i), fleet_pipeline());
  }
  const std::vector<v1::Tracker> trackers = service.client.list_trackers();
  ASSERT_EQ(trackers.size(), 121);
  EXPECT_EQ(trackers.back().name(), "t119");
}

TEST(Client, ThrowsTheServersRefusal) {
  Service service;
  Client& client = service.client;
  const auto not_found = throws_code(grpc::NOT_FOUND);
  const auto other_instance = throws_code(grpc::FAILED_PRECONDITION);
  EXPECT_THAT([&] { return client.get_tracker("absent"); }, not_found);
  EXPECT_THAT([&] { return Gateway(client, "absent"); }, not_found);
  EXPECT_THAT([&] { return Subscription(client, "absent"); }, not_found);
  EXPECT_THAT([&] { client.delete_tracker("fleet", "old"); }, other_instance);
  EXPECT_THAT([&] { return Gateway(client, "fleet", {.instance_id = "old"}); }, other_instance);
  EXPECT_THAT([&] { return Subscription(client, "fleet", {.instance_id = "old"}); },
              other_instance);
}

TEST(Gateway, ResendsUntilEveryScanIsFilteredOnceAndInOrder) {
  constexpr int kScans = 12;
  constexpr int kBoats = 1000;  // So that scans come faster than they are filtered.
  Service service({.retry_at = {2, 1U << 30U}});
  Gateway gateway = service.gateway();
  for (int second = 1; second <= kScans; ++second) {
    EXPECT_EQ(gateway.send(fleet_scan(second, kBoats)), second);
  }
  gateway.flush();
  ASSERT_EQ(service.acks.size(), kScans);
  ASSERT_THAT(service.acks, Each(Property(&v1::Ack::status, v1::ACK_STATUS_ACCEPTED)));

  Subscription updates(service.client, "fleet", {.from_sequence = 1});
  Tracker local(fleet_pipeline());
  for (int second = 1; second <= kScans; ++second) {
    EXPECT_EQ(service.acks[second - 1].number(), second);
    Update expected = local.process(fleet_scan(second, kBoats));
    expected.pipeline_revision = expected.epoch = 1;
    const Update update = updates.next().value();
    EXPECT_TRUE(to_proto(update).SerializeAsString() == to_proto(expected).SerializeAsString());
  }
}

TEST(Gateway, CountsEachOfAFloodOfPlotsOnceThroughRetries) {
  constexpr int kScans = 5000;
  Service service({.retry_at = {300, 1U << 30U}, .most_scans_as_one = 1});
  Gateway gateway = service.gateway();
  for (int second = 1; second <= kScans; ++second) {
    gateway.send({.time = time_from_seconds(second), .sensor = second % 100 == 0 ? "x" : "radar"});
  }
  gateway.flush();
  ASSERT_EQ(service.acks.size(), kScans);
  for (int number = 1; number <= kScans; ++number) {
    ASSERT_EQ(service.acks[number - 1].number(), number);
    ASSERT_EQ(service.acks[number - 1].status(),
              number % 100 == 0 ? v1::ACK_STATUS_REJECTED : v1::ACK_STATUS_ACCEPTED);
  }
  EXPECT_EQ(service.client.finish_tracker("fleet").last_sequence(), kScans - 50 + 2);
}

TEST(Gateway, AnswersInOrderEvenScansThatCannotBeSent) {
  Service service;
  Gateway gateway = service.gateway();
  gateway.send({{}, "radar", {std::nan(""), 0}});
  gateway.send({{}, "not UTF-8: \xff"});
  gateway.send({{}, "radar", std::vector<double>(kMaxRequestBytes / sizeof(double))});
  gateway.send(fleet_scan(1));
  gateway.flush();
  const auto cause = [](v1::AckCause expected) { return Property(&v1::Ack::cause, expected); };
  EXPECT_THAT(service.acks,
              ElementsAre(cause(v1::ACK_CAUSE_INVALID_VALUE), cause(v1::ACK_CAUSE_UNKNOWN_SENSOR),
                          cause(v1::ACK_CAUSE_TOO_LARGE),
                          Property(&v1::Ack::status, v1::ACK_STATUS_ACCEPTED)));
}

TEST(Gateway, IsANewRunEachTimeAndDeliversItsScansBeforeItGoes) {
  Service service;
  service.gateway().send(fleet_scan(1));
  service.gateway().send(fleet_scan(2));
  EXPECT_EQ(service.client.get_tracker("fleet").accepted_scans(), 2);
}

TEST(Gateway, CanBeSharedByThreads) {
  Service service;
  Gateway gateway = service.gateway();
  std::atomic<double> x = 0;
  const auto send_many = [&] {
    for (int i = 0; i < 100; ++i) {
      gateway.send({.sensor = "radar", .measurements = {x += 100, 0}});
    }
    gateway.flush();
  };
  std::jthread other(send_many);
  send_many();
  other.join();
  EXPECT_EQ(service.acks.size(), 200);
  EXPECT_EQ(service.client.get_tracker("fleet").accepted_scans(), 200);
}

TEST(Gateway, StopsResendingWhenItsTrackerIsDeleted) {
  Service service({.retry_at = {0, 0}});
  Gateway gateway = service.gateway();
  gateway.send(fleet_scan(1));
  service.client.delete_tracker("fleet");
  // A resend that crosses the deletion is rejected, and then only later scans find the stream gone.
  const auto keep_sending = [&] {
    for (int i = 0; i < 1000; ++i) {
      gateway.flush();
      gateway.send(fleet_scan(2));
    }
  };
  EXPECT_THAT(keep_sending, throws_code(grpc::NOT_FOUND));
  EXPECT_THAT(service.acks, Each(Property(&v1::Ack::cause, v1::ACK_CAUSE_TRACKER_CLOSED)));
}

TEST(Subscription, StartsFromNowAndEndsAfterTheSmoothersTail) {
  Service service;
  Gateway gateway = service.gateway();
  Subscription updates(service.client, "fleet");
  EXPECT_EQ(updates.tracker().instance_id(), service.fleet.instance_id());
  EXPECT_EQ(updates.first_sequence(), 1);
  gateway.send(fleet_scan(1));
  gateway.flush();
  service.client.finish_tracker("fleet");
  EXPECT_EQ(updates.next().value().filtered.value().size(), 1);
  EXPECT_EQ(updates.next().value().smoothed.value().size(), 1);
  EXPECT_FALSE(updates.next());
  EXPECT_FALSE(updates.next());
}

TEST(Subscription, CanBeCancelledFromAnotherThread) {
  const Service service;
  Subscription updates(service.client, "fleet");
  const std::jthread canceller([&] { updates.cancel(); });
  EXPECT_FALSE(updates.next());
}

TEST(Subscription, NamesTheServerThatItLost) {
  std::jthread stopper;
  std::optional<server::Server> server(std::in_place, server::ServerOptions{"127.0.0.1:0"});
  const std::string address = server->address();
  {
    Client client(address, {.patience = {}});
    client.create_tracker("fleet", fleet_pipeline());
    Subscription updates(client, "fleet");
    stopper = std::jthread([&] { server.reset(); });
    EXPECT_THAT([&] { updates.next(); },
                testing::ThrowsMessage<ServerError>(HasSubstr("lost the server at " + address)));
  }
  stopper.join();
}

}  // namespace
}  // namespace covey::test
