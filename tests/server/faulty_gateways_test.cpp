// Gateways that repeat themselves, or whose clocks are wrong.

#include "stored_server.h"

namespace covey::test {
namespace {

class FaultyGateway : public StoredServer {};

TEST_F(FaultyGateway, AnEqualScanOfAnotherRunCountsOnceThroughACrash) {
  feed(1, 12);
  crash();
  start();
  {
    const IngestCall again(connect());
    again.open("other", "run");
    for (int second = 1; second <= 12; ++second) {
      ASSERT_EQ(again.send(second, fleet_scan(second, 3)).status(), v1::ACK_STATUS_DUPLICATE);
    }
  }
  crash();
  start();
  const IngestCall again(connect());
  // Or a gateway would take it that the server has lost what it acknowledged.
  EXPECT_EQ(again.open("other", "run").value().last_accepted_number(), 12);
  again.feed(13, 15, 3);
  expect_unbroken(1, 15);
  EXPECT_EQ(get_fleet().accepted_scans(), 15);
  const Export exported = export_fleet();
  EXPECT_EQ(exported.records.size(), 15);
  EXPECT_EQ(exported.started.records(), 15);
}

TEST_F(FaultyGateway, AScanThatDiffersInAnyPartIsNoDuplicate) {
  const std::vector<std::function<void(Scan&)>> changes{
      [](Scan& /*scan*/) {},
      [](Scan& scan) { scan.measurements[1] = 1e-9; },
      [](Scan& scan) { scan.tags = {"ab", ""}; },
      [](Scan& scan) { scan.tags = {"a", "b"}; },
      [](Scan& scan) { scan.covariances = {1, 0, 1, 1, 0, 1}; },
      [](Scan& scan) { scan.sensor_position = Point{}; },
      [](Scan& scan) { scan.sensor_velocity = Point{}; },
      [](Scan& scan) { scan.sensor_heading = 0; }};
  const IngestCall ingest(connect());
  ingest.open();
  std::uint64_t number = 0;
  for (const v1::AckStatus expected : {v1::ACK_STATUS_ACCEPTED, v1::ACK_STATUS_DUPLICATE}) {
    for (const auto& change : changes) {
      Scan scan = fleet_scan(1, 2);
      change(scan);
      EXPECT_EQ(ingest.send(++number, scan).status(), expected) << number;
    }
  }
}

TEST_F(FaultyGateway, AnOperatorCanResetTheTimeAndKeepTheHistory) {
  feed(1001, 1100);
  const auto reset = [&] {
    return call(&Stub::ResetTrackerTime, about<v1::ResetTrackerTimeRequest>("fleet")).status;
  };
  {
    const IngestCall ingest(connect());
    ingest.open("mended");
    for (int second = 1; second <= 20; ++second) {
      ASSERT_EQ(ingest.send(second, fleet_scan(second, 3)).cause(), v1::ACK_CAUSE_TOO_OLD);
    }
  }
  EXPECT_THAT(reset(), has_status(grpc::OK));
  crash();
  start();
  const IngestCall ingest(connect());
  ingest.open("mended");
  ingest.feed(21, 25, 3);
  EXPECT_EQ(SubscribeCall(connect(), 1).read().filtered().time_ns(), 1001'000'000'000);
  EXPECT_EQ(SubscribeCall(connect(), 105).read().filtered().time_ns(), 25'000'000'000);
  EXPECT_TRUE(export_fleet().records.at(100).has_time_reset());
  finish_fleet();
  EXPECT_THAT(reset(), has_status(grpc::FAILED_PRECONDITION, "is finished"));
}

}  // namespace
}  // namespace covey::test
