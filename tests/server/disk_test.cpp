// Disks that are full or damaged, and retention.

#include <numeric>

#include "covey/server/storage/sqlite.h"
#include "stored_server.h"

namespace covey::test {
namespace {

class FullDisk : public StoredServer {};

TEST_F(FullDisk, AsksForScansAgainAndRefusesChangesUntilThereIsRoom) {
  feed(1, 3);
  log_is_full = true;
  const IngestCall ingest(connect());
  ingest.open();
  ingest.write(4, fleet_scan(9, 3));  // Its time must not count either.
  ingest.write(5, fleet_scan(5, 3));
  ingest.write(3, fleet_scan(3, 3));
  const v1::Ack first = ingest.read();
  EXPECT_EQ(first.status(), v1::ACK_STATUS_RETRY);
  EXPECT_EQ(first.cause(), v1::ACK_CAUSE_STORAGE);
  EXPECT_EQ(ingest.read().cause(), v1::ACK_CAUSE_EARLIER_RETRY);
  EXPECT_EQ(ingest.read().status(), v1::ACK_STATUS_DUPLICATE);
  const auto unavailable = has_status(grpc::UNAVAILABLE, "the disk is full");
  EXPECT_THAT(create("other").status, unavailable);
  EXPECT_THAT(call(&Stub::FinishTracker, about<v1::FinishTrackerRequest>("fleet")).status,
              unavailable);
  EXPECT_THAT(call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>("fleet")).status,
              unavailable);
  EXPECT_EQ(get_fleet().statistics().storage_error(), "the disk is full");
  EXPECT_EQ(get_fleet().last_sequence(), 3);

  log_is_full = false;
  ingest.feed(4, 6, 3);
  EXPECT_EQ(get_fleet().statistics().storage_error(), "");
  EXPECT_THAT(create("other").status, has_status(grpc::OK));
  start();
  expect_unbroken(1, 6);
}

TEST_F(FullDisk, HoldsResultsThatItCannotStoreAndTakesNoMoreScans) {
  options.limits.history_bytes = 1;
  start();
  results_are_full = true;
  feed(1, 1);
  EXPECT_TRUE(eventually([&] { return !get_fleet().statistics().storage_error().empty(); }));
  const IngestCall ingest(connect());
  ingest.open();
  EXPECT_EQ(ingest.send(2, fleet_scan(2, 3)).cause(), v1::ACK_CAUSE_STORAGE);
  expect_unbroken(1, 1);

  results_are_full = false;
  EXPECT_TRUE(eventually([&] { return get_fleet().statistics().storage_error().empty(); }));
  ingest.feed(2, 4, 3);
  start();
  expect_unbroken(1, 4);
}

/// Checkpoints stand at records 10 and 20, and the log goes on to record 26, which is scan 25.
class Damaged : public StoredServer {
 protected:
  Damaged() {
    feed(1, 25);
    crash();
  }

  void expect_failure(const std::string& words) {
    start();
    EXPECT_EQ(get_fleet().state(), v1::TRACKER_STATE_FAILED);
    EXPECT_THAT(get_fleet().failure(), testing::HasSubstr(words));
    const IngestCall ingest(connect());
    ingest.open("new");
    EXPECT_EQ(ingest.send(1, fleet_scan(30)).cause(), v1::ACK_CAUSE_TRACKER_CLOSED);
    EXPECT_THAT(export_fleet().status, has_status(grpc::DATA_LOSS));
    EXPECT_THAT(create("other").status, has_status(grpc::OK));
  }
};

TEST_F(Damaged, CheckpointFallsBackToTheOlderOne) {
  tamper("results.db",
         "UPDATE entries SET bytes = substr(bytes, 2) WHERE number = 20 AND shelf = "
         "(SELECT id FROM shelves WHERE series = 7)");
  options.limits.checkpoint_scans = 100;  // Or redoing the log would make that one again.
  start();
  EXPECT_EQ(get_fleet().statistics().damaged_checkpoints(), 1);
  feed(26, 28);
  expect_unbroken(1, 28);
  server.reset();
  EXPECT_EQ(server::Database(data / "results.db")
                .integer("SELECT count(*) FROM entries WHERE number = 20"),
            1)
      << "only the update of that number should be left";
}

TEST_F(Damaged, CheckpointsAndMarksFallBackToTheWholeLog) {
  tamper("results.db",
         "UPDATE entries SET crc = 1 WHERE (number, shelf) IN "
         "(SELECT 10 * (series - 3), id FROM shelves WHERE series > 3)");
  start();
  EXPECT_EQ(get_fleet().statistics().damaged_checkpoints(), 2);
  feed(26, 28);
  expect_unbroken(1, 28);
}

TEST_F(Damaged, RecordStopsItsTrackerAndIsNamed) {
  tamper("log.db", "UPDATE entries SET bytes = substr(bytes, 2) WHERE number = 23");
  expect_failure("record 23 of its log is damaged: its checksum is wrong");
  const SubscribeCall subscription(connect(), 24);
  EXPECT_THAT(subscription.read_rest(), testing::ElementsAre(24, 25));
  EXPECT_THAT(subscription.stream->Finish(), has_status(grpc::INTERNAL, "record 23"));
}

TEST_F(Damaged, LogWithAHoleIsNotSkippedAndCanBeMended) {
  tamper("log.db", "UPDATE entries SET number = 99 WHERE number = 23");
  expect_failure("record 23 of its log is damaged: it is missing");
  server.reset();
  tamper("log.db", "UPDATE entries SET number = 23 WHERE number = 99");
  start();
  feed(26, 26);
  expect_unbroken(1, 26);
}

TEST_F(Damaged, LogThatLostItsEndIsNoticed) {
  tamper("log.db", "DELETE FROM entries WHERE number > 24");
  expect_failure("its log has lost its end");
}

TEST_F(Damaged, HeaderLeavesATrackerThatCanBeSeenAndDeleted) {
  tamper("log.db",
         "UPDATE entries SET crc = 1 WHERE shelf = (SELECT id FROM shelves WHERE series = 1)");
  start();
  const v1::Tracker listed =
      call(&Stub::ListTrackers, v1::ListTrackersRequest{}).response.trackers().at(0);
  EXPECT_THAT(listed.failure(), testing::HasSubstr("its header is damaged"));
  EXPECT_THAT(call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>(listed.name())).status,
              has_status(grpc::OK));
}

TEST_F(Damaged, OldRecordsAndUpdatesAreReportedToWhoeverReadsThem) {
  tamper("log.db", "UPDATE entries SET crc = 1 WHERE number = 5");
  tamper("results.db", "UPDATE entries SET crc = 1 WHERE number = 3");
  start();
  EXPECT_THAT(export_fleet().status, has_status(grpc::DATA_LOSS, "record 5"));
  const SubscribeCall subscription(connect(), 1);
  EXPECT_THAT(subscription.read_rest(), testing::ElementsAre(1, 2));
  EXPECT_THAT(subscription.stream->Finish(), has_status(grpc::DATA_LOSS, "update 3"));
  expect_unbroken(4, 25);
}

class Retention : public StoredServer {};

TEST_F(Retention, BySizeCutsHistoryAndNamesTheOldestUpdateLeft) {
  options.limits = {.history_bytes = 1, .retained_bytes = 600'000};
  start();
  feed(1, 300, 10);
  start();
  const v1::Tracker fleet = get_fleet();
  EXPECT_LE(fleet.statistics().stored_bytes(), 600'000);
  ASSERT_GT(fleet.oldest_sequence(), 50);
  expect_unbroken(fleet.oldest_sequence(), 300, 10);
  const SubscribeCall late(connect(), 1);
  late.read_rest();
  EXPECT_THAT(
      late.stream->Finish(),
      has_status(grpc::OUT_OF_RANGE, "the oldest is " + std::to_string(fleet.oldest_sequence())));
}

TEST_F(Retention, ByAgeCutsAnIdleTrackerToTheOlderCheckpointFromWhichAnExportGoesOn) {
  feed(1, 25);
  crash();
  options.limits.retained_age = std::chrono::milliseconds(200);
  start();
  EXPECT_TRUE(eventually([&] { return get_fleet().oldest_sequence() >= 10; }));
  options.limits.retained_age = std::chrono::days(1);
  start();
  const Export exported = export_fleet();
  const std::uint64_t first = exported.started.first_sequence();
  ASSERT_THAT(exported.status, has_status(grpc::OK));
  ASSERT_GE(first, 10);
  EXPECT_EQ(exported.records.size(), 26 - first);
  EXPECT_EQ(exported.started.records(), 26 - first);

  delete_fleet();
  v1::CreateTrackerRequest request;
  request.set_name("fleet");
  *request.mutable_pipeline() = exported.started.pipeline();
  request.set_checkpoint(exported.checkpoint.substr(1));
  EXPECT_THAT(call(&Stub::CreateTracker, request).status, has_status(grpc::INVALID_ARGUMENT));
  request.set_checkpoint(exported.checkpoint);
  EXPECT_EQ(call(&Stub::CreateTracker, request).response.tracker().oldest_sequence(), first);
  feed(static_cast<int>(first), 26);
  crash();
  start();
  expect_unbroken(first, 26);
  EXPECT_EQ(export_fleet().checkpoint, exported.checkpoint);
}

TEST_F(Retention, LetsAFrozenSubscriberCatchUpFromDisk) {
  options.limits.history_bytes = 1;
  start();
  const SubscribeCall frozen(connect(), 1);
  feed(1, 60, 1000);
  finish_fleet();
  std::vector<std::uint64_t> all(62);
  std::iota(all.begin(), all.end(), 1);
  EXPECT_EQ(frozen.read_rest(), all);
}

}  // namespace
}  // namespace covey::test
