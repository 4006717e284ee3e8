// What a subscriber can ask for, what statistics say, and how trackers share the server.

#include <algorithm>
#include <numeric>

#include "stored_server.h"

namespace covey::test {
namespace {

using testing::ElementsAre;

class Views : public StoredServer {
 protected:
  v1::SubscribeRequest request = about<v1::SubscribeRequest>("fleet");
};

TEST_F(Views, LatestOnlyStartsAtTheNewestAndSkipsWhatItCannotKeepUpWith) {
  feed(1, 3, 2000);
  request.set_latest_only(true);
  const SubscribeCall slow(connect(), request);
  EXPECT_EQ(slow.read().sequence(), 3);
  feed(4, 50, 2000);
  finish_fleet();
  const std::vector<std::uint64_t> rest = slow.read_rest();
  EXPECT_LT(rest.size(), 40);
  EXPECT_TRUE(std::ranges::is_sorted(rest));
  EXPECT_EQ(rest.back(), 52);
}

TEST_F(Views, ARegionHoldsItsOwnTargetsAndEveryonesCardinality) {
  feed(1, 4, 5);
  const v1::Update whole = SubscribeCall(connect(), 4).read();
  request.set_from_sequence(4);
  for (const double bound : {100.0, 300.0}) {
    request.mutable_region()->add_x(bound);
    request.mutable_region()->add_y(bound - 200);
  }
  const v1::Update view = SubscribeCall(connect(), request).read();
  EXPECT_THAT(view.smoothed().ids(), ElementsAre(2, 3));
  EXPECT_THAT(view.filtered().states(),
              testing::ElementsAreArray(&whole.filtered().states()[4], 8));
  EXPECT_THAT(view.filtered().covariances(),
              testing::ElementsAreArray(&whole.filtered().covariances()[10], 20));
  EXPECT_EQ(view.filtered().cardinality().mean(), whole.filtered().cardinality().mean());
}

TEST_F(Views, PartsLeaveOutTheRest) {
  feed(1, 4);
  request.set_from_sequence(4);
  request.add_parts(v1::UPDATE_PART_SMOOTHED);
  const v1::Update view = SubscribeCall(connect(), request).read();
  EXPECT_EQ(view.smoothed().states_size(), 12);
  EXPECT_EQ(view.smoothed().covariances_size(), 0);
  EXPECT_EQ(view.filtered().ids_size(), 0);
  EXPECT_GT(view.filtered().cardinality().mean(), 2);
  EXPECT_EQ(view.filtered().cardinality().probabilities_size(), 0);
  EXPECT_FALSE(view.has_summary());
}

TEST_F(Views, AQuietTrackerSendsHeartbeats) {
  feed(1, 2);
  request.set_heartbeat_ms(100);
  const SubscribeCall quiet(connect(), request);
  v1::SubscribeResponse response;
  for (int beats = 0; beats < 2; ++beats) {
    ASSERT_TRUE(quiet.stream->Read(&response));
    EXPECT_EQ(response.heartbeat().last_sequence(), 2);
  }
}

TEST_F(Views, AMalformedOneIsRefusedByName) {
  const auto status = [&] { return SubscribeCall(connect(), request).stream->Finish(); };
  request.set_heartbeat_ms(1);
  EXPECT_THAT(status(), has_status(grpc::INVALID_ARGUMENT, "heartbeat_ms is 1"));
  request.add_parts(static_cast<v1::UpdatePart>(99));
  EXPECT_THAT(status(), has_status(grpc::INVALID_ARGUMENT, "a part is 99"));
  request.mutable_region()->add_x(1);
  EXPECT_THAT(status(), has_status(grpc::INVALID_ARGUMENT, "region."));
}

class Load : public StoredServer {};

TEST_F(Load, StatisticsCountAnswersSensorsAndStreams) {
  const SubscribeCall subscription(connect(), 1);
  feed(1, 12);
  const IngestCall ingest(connect());
  ingest.open();
  ingest.send(13, fleet_scan(0));
  EXPECT_TRUE(eventually([&] {
    const v1::TrackerStatistics now = get_fleet().statistics();
    return now.checkpoints() == 1 && now.gateways() == 1;
  }));
  const v1::TrackerStatistics counts = get_fleet().statistics();
  ASSERT_EQ(counts.acks_size(), 2);
  EXPECT_EQ(counts.acks(0).count(), 12);
  EXPECT_EQ(counts.acks(1).cause(), v1::ACK_CAUSE_TOO_OLD);
  EXPECT_EQ(counts.sensors().at(0).measurements(), 36);
  EXPECT_EQ(counts.totals().measurements(), 36);
  EXPECT_EQ(counts.subscribers(), 1);
  const auto& latencies = counts.update_latency().counts();
  EXPECT_EQ(std::accumulate(latencies.begin(), latencies.end(), 0UL), 12);
}

TEST_F(Load, TwoHundredThousandMeasurementsAndTheirUpdatePassThroughTheDisk) {
  constexpr int kBoats = 200'000;
  Pipeline pipeline = fleet_pipeline();
  pipeline.birth.initial_count = kBoats;
  pipeline.birth.region->y.high = pipeline.sensors[0].field_of_view.y->high = 200'000;
  delete_fleet();
  create("fleet", pipeline);
  feed(1, 1, kBoats);
  start();
  EXPECT_EQ(SubscribeCall(connect(), 1).read().filtered().ids_size(), kBoats);
}

TEST_F(Load, AHeavyTrackersBacklogDoesNotHoldUpAnotherOnTheSameThread) {
  constexpr int kHeavyScans = 60;
  options.threads = 1;
  start();
  Pipeline heavy = fleet_pipeline();
  heavy.filter = {.type = "tombp-smc", .particles = 20'000};
  create("heavy", heavy);
  const IngestCall ingest(connect());
  v1::IngestRequest open;
  *open.mutable_open() = about<v1::OpenIngest>("heavy");
  open.mutable_open()->set_gateway_id("g");
  open.mutable_open()->set_run_id("r");
  ingest.stream->Write(open);
  ingest.read();
  for (int number = 1; number <= kHeavyScans; ++number) {
    ingest.write(number, fleet_scan(number, 300));
  }
  for (int number = 1; number <= kHeavyScans; ++number) {
    ingest.read();
  }
  feed(1, 1);
  EXPECT_LT(call(&Stub::GetTracker, about<v1::GetTrackerRequest>("heavy"))
                .response.tracker()
                .last_sequence(),
            kHeavyScans);
  call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>("heavy"));
}

TEST_F(RunningServer, ExportNeedsADataFolder) {
  Stub stub(connect());
  PatientContext context;
  EXPECT_THAT(stub.ExportTracker(&context, about<v1::ExportTrackerRequest>("fleet"))->Finish(),
              has_status(grpc::FAILED_PRECONDITION, "without --data"));
}

}  // namespace
}  // namespace covey::test
