#include <cmath>
#include <numeric>
#include <thread>

#include "covey/core/limits.h"
#include "running_server.h"

namespace covey::test {
namespace {

using Ingest = RunningServer;
using Subscribe = RunningServer;
using Shutdown = RunningServer;

/// So many that a scan takes far longer to filter than to acknowledge.
constexpr int kCrowd = 2000;

std::vector<std::uint64_t> sequences(std::uint64_t first, std::uint64_t last) {
  std::vector<std::uint64_t> all(last + 1 - first);
  std::iota(all.begin(), all.end(), first);
  return all;
}

TEST_F(Ingest, AcknowledgesEveryScanInOrderBeforeItEnds) {
  constexpr int kScans = 1000;  // Past the backlog that pauses it, and the acks that it queues.
  const IngestCall gateway(connect());
  gateway.open();
  const std::jthread writer([&] {
    for (int second = 1; second <= kScans; ++second) {
      gateway.write(second, fleet_scan(second));
    }
    gateway.stream->WritesDone();
  });
  for (int number = 1; number <= kScans; ++number) {
    const v1::Ack ack = gateway.read();
    ASSERT_EQ(ack.number(), number);
    ASSERT_EQ(ack.status(), v1::ACK_STATUS_ACCEPTED);
  }
  EXPECT_THAT(gateway.stream->Finish(), has_status(grpc::OK));
}

TEST_F(Ingest, NamesTheCauseOfABadScanAndGoesOn) {
  struct Case {
    Scan scan;
    v1::AckCause cause;
    std::string words;
  };
  const Time later = time_from_seconds(100);  // A rejected scan must not move the tracker's time.
  const std::vector<double> too_many(2 * (limits::kMeasurementsPerScan + 1));
  const std::vector<Case> cases{
      {{later, "radar", {1, std::nan("")}}, v1::ACK_CAUSE_INVALID_VALUE, "y of measurement 1"},
      {{later, "radar", {1, 2, 3}}, v1::ACK_CAUSE_INVALID_VALUE, "has 3 values"},
      {{later, "radar", {}, Point{HUGE_VAL, 0}},
       v1::ACK_CAUSE_INVALID_VALUE,
       "the sensor's x is inf"},
      {{later, "sonar"}, v1::ACK_CAUSE_UNKNOWN_SENSOR, "no sensor 'sonar'"},
      {fleet_scan(0), v1::ACK_CAUSE_TOO_OLD, "time 0 is older"},
      {{later, "radar", too_many}, v1::ACK_CAUSE_TOO_LARGE, "the limit is 2000000"}};
  const IngestCall gateway(connect());
  gateway.open();
  int number = 1;
  for (const auto& [scan, cause, words] : cases) {
    const v1::Ack ack = gateway.send(number++, scan);
    EXPECT_EQ(ack.status(), v1::ACK_STATUS_REJECTED);
    EXPECT_EQ(ack.cause(), cause);
    EXPECT_THAT(ack.message(), testing::HasSubstr(words));
    gateway.feed(number, number);
    ++number;
  }
  const v1::Tracker tracker = finish_fleet();
  EXPECT_EQ(tracker.rejected_scans(), cases.size());
  EXPECT_EQ(tracker.last_sequence(), cases.size() + fleet_pipeline().smoother.lag);
}

TEST_F(Ingest, ResumesARunAtItsLastAcceptedNumber) {
  {
    const IngestCall gateway(connect());
    EXPECT_EQ(gateway.open().value().last_accepted_number(), 0);
    gateway.feed(1, 3);
    gateway.send(4, {.sensor = "sonar"});
  }
  const IngestCall gateway(connect());
  const v1::IngestOpened opened = gateway.open().value();
  EXPECT_EQ(opened.last_accepted_number(), 3);
  EXPECT_EQ(opened.instance_id(), get_fleet().instance_id());
  EXPECT_EQ(gateway.send(3, fleet_scan(3)).status(), v1::ACK_STATUS_DUPLICATE);
  gateway.feed(5, 5);
  EXPECT_EQ(get_fleet().accepted_scans(), 4);
}

TEST_F(Ingest, CountsNumbersPerGatewayAndRun) {
  for (int boats = 0;
       const auto& [gateway_id, run_id] : {std::pair{"a", "1"}, {"a", "2"}, {"b", "1"}}) {
    const IngestCall gateway(connect());
    EXPECT_EQ(gateway.open(gateway_id, run_id).value().last_accepted_number(), 0);
    gateway.feed(1, 1, ++boats);
  }
  EXPECT_EQ(get_fleet().accepted_scans(), 3);
}

TEST_F(Ingest, LetsNoLaterScanPassARetry) {
  restart({.retry_at = {1, 1U << 30U}});
  const IngestCall gateway(connect());
  gateway.open();
  int busy = 1;
  while (gateway.send(busy, fleet_scan(busy, kCrowd)).cause() != v1::ACK_CAUSE_BUSY) {
    ASSERT_LT(++busy, 1000);
  }
  const auto send = [&](int number) { return gateway.send(number, fleet_scan(number)); };
  EXPECT_EQ(send(busy + 1).cause(), v1::ACK_CAUSE_EARLIER_RETRY);
  for (const int awaited : {busy, busy + 1}) {
    ASSERT_TRUE(
        eventually([&] { return std::cmp_equal(get_fleet().last_sequence(), awaited - 1); }));
    const v1::Ack early = send(busy + 2);
    EXPECT_EQ(early.status(), v1::ACK_STATUS_RETRY);
    EXPECT_EQ(early.cause(), v1::ACK_CAUSE_EARLIER_RETRY);
    ASSERT_TRUE(eventually([&] { return send(awaited).status() != v1::ACK_STATUS_RETRY; }));
  }
  EXPECT_EQ(get_fleet().accepted_scans(), busy + 1);
}

TEST_F(Ingest, TakesOneValidOpeningFirst) {
  const IngestCall unopened(connect());
  unopened.write(1, fleet_scan(1));
  EXPECT_THAT(unopened.stream->Finish(), has_status(grpc::INVALID_ARGUMENT, "one 'open'"));
  const IngestCall twice(connect());
  twice.open();
  ASSERT_FALSE(twice.open());
  EXPECT_THAT(twice.stream->Finish(), has_status(grpc::INVALID_ARGUMENT, "one 'open'"));
  const IngestCall nameless(connect());
  ASSERT_FALSE(nameless.open("gateway", ""));
  EXPECT_THAT(nameless.stream->Finish(), has_status(grpc::INVALID_ARGUMENT, "run_id is missing"));
}

TEST_F(Ingest, OutlivesClientsThatVanishMidStream) {
  const SubscribeCall steady(connect(), 1);
  for (int round = 0; round < 40; ++round) {
    const IngestCall silent(connect());
    IngestCall gateway(connect());
    const SubscribeCall subscriber(connect(), round % 2);
    gateway.open("gateway", std::to_string(round));
    gateway.send(1, fleet_scan(round, 50));
    for (int number = 2; number < round; ++number) {
      gateway.write(number, fleet_scan(round, 50));
    }
    if (round % 3 == 0) {
      gateway.context.TryCancel();
    }
  }
  const v1::Tracker tracker = finish_fleet();
  EXPECT_GE(tracker.accepted_scans(), 40);
  EXPECT_EQ(steady.read_rest(), sequences(1, tracker.accepted_scans() + 2));
  EXPECT_THAT(steady.stream->Finish(), has_status(grpc::OK));
}

TEST_F(Ingest, GoesOnBesideAGatewayThatNeverReadsItsAcks) {
  IngestCall deaf(connect());
  deaf.open("deaf");
  const std::jthread writer([&] {
    for (int number = 1; number <= 20'000; ++number) {
      deaf.write(number, {.sensor = "sonar"});
    }
  });
  EXPECT_TRUE(eventually([&] { return get_fleet().rejected_scans() >= 256; }));
  const IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 50);
  EXPECT_EQ(finish_fleet().accepted_scans(), 50);
  deaf.context.TryCancel();
}

TEST_F(Subscribe, StartsFromNowOrFromASequence) {
  const SubscribeCall first(connect(), 0);
  const IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 3);
  for (int sequence = 1; sequence <= 3; ++sequence) {
    EXPECT_EQ(first.read().sequence(), sequence);
  }
  const SubscribeCall from_now(connect(), 0);
  const SubscribeCall from_past(connect(), 2);
  const SubscribeCall from_future(connect(), 6);
  EXPECT_EQ(from_now.started.first_sequence(), 4);
  gateway.feed(4, 5);
  finish_fleet();
  EXPECT_EQ(from_now.read_rest(), sequences(4, 7));
  EXPECT_EQ(from_past.read_rest(), sequences(2, 7));
  EXPECT_EQ(from_future.read_rest(), sequences(6, 7));
  EXPECT_THAT(from_now.stream->Finish(), has_status(grpc::OK));
}

TEST_F(Subscribe, UpdateHoldsBothSetsItsEpochAndItsRevision) {
  const IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 3, 4);
  const v1::Update update = SubscribeCall(connect(), 3).read();
  EXPECT_EQ(update.epoch(), 1);
  EXPECT_EQ(update.pipeline_revision(), 1);
  EXPECT_EQ(update.sensor(), "radar");
  EXPECT_EQ(update.filtered().time_ns(), 3'000'000'000);
  EXPECT_EQ(update.smoothed().time_ns(), 1'000'000'000);
  EXPECT_THAT(update.filtered().ids(), testing::UnorderedElementsAre(1, 2, 3, 4));
  EXPECT_THAT(update.smoothed().ids(), testing::UnorderedElementsAre(1, 2, 3, 4));
}

TEST_F(Subscribe, OneThatStopsReadingDelaysNoOneAndIsToldWhatItLost) {
  constexpr int kScans = 30;
  restart({.history_bytes = 1});
  const SubscribeCall stalled(connect(), 1);
  const SubscribeCall steady(connect(), 1);
  const IngestCall gateway(connect());
  gateway.open();
  for (int second = 1; second <= kScans; ++second) {
    gateway.feed(second, second, kCrowd);
    ASSERT_EQ(steady.read().sequence(), second);
  }
  const std::vector<std::uint64_t> received = stalled.read_rest();
  EXPECT_EQ(received, sequences(1, received.size()));
  EXPECT_THAT(stalled.stream->Finish(), has_status(grpc::OUT_OF_RANGE, "the oldest is 30"));
  EXPECT_THAT(SubscribeCall(connect(), kScans - 1).stream->Finish(),
              has_status(grpc::OUT_OF_RANGE, "update 29 is no longer kept"));
}

TEST_F(Shutdown, PublishesEveryAcceptedScanAndThenEndsTheStreams) {
  std::jthread stopper;  // Joined last, since the server waits for its connections to close.
  const SubscribeCall subscriber(connect(), 1);
  const IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 12, kCrowd);
  stopper = std::jthread([this] { server.reset(); });
  EXPECT_EQ(subscriber.read_rest(), sequences(1, 12));
  EXPECT_THAT(subscriber.stream->Finish(), has_status(grpc::UNAVAILABLE, "shutting down"));
  EXPECT_THAT(gateway.stream->Finish(), has_status(grpc::UNAVAILABLE, "shutting down"));
}

TEST_F(Shutdown, CutsOffClientsThatNeitherReadNorLeave) {
  const IngestCall unopened(connect());
  const SubscribeCall stalled(connect(), 1);
  const IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 12, kCrowd);
  server.reset();
  EXPECT_LT(stalled.read_rest().size(), 12);
  EXPECT_THAT(stalled.stream->Finish(), has_status(grpc::UNAVAILABLE));
}

}  // namespace
}  // namespace covey::test
