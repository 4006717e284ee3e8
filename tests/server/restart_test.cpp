// What outlives a server: stops, crashes, upgrades and failures.

#include <fstream>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline.h"
#include "covey/server/storage/sqlite.h"
#include "covey/server/trackers/running/recovery.h"
#include "covey/test/radar_plots.h"
#include "stored_server.h"

namespace covey::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class Restart : public StoredServer {
 protected:
  void start_on_fixture(const std::string& name) {
    server.reset();
    std::filesystem::remove_all(data);
    std::filesystem::copy(COVEY_SOURCE_DIR "/tests/fixtures/" + name, data);
    options.limits.retained_age = std::chrono::years(100);  // A fixture gets older every day.
    start();
  }
};

TEST_F(Restart, GoesOnFromAStopOrACrashAsIfNeitherHadHappened) {
  const std::string instance = get_fleet().instance_id();
  feed(1, 4);
  crash();  // Before any checkpoint.
  start();
  feed(5, 25);
  crash();
  start();
  feed(26, 27);
  start();
  feed(28, 30);
  EXPECT_EQ(get_fleet().instance_id(), instance);
  EXPECT_EQ(get_fleet().accepted_scans(), 30);
  EXPECT_EQ(get_fleet().epoch(), 1);
  expect_unbroken(1, 30);
}

TEST_F(Restart, RedoesUpdatesThatWerePublishedButNeverStored) {
  feed(1, 12);
  start();
  results_are_full = true;
  feed(13, 13);
  crash();
  results_are_full = false;
  start();
  expect_unbroken(1, 13);
}

TEST_F(Restart, StillKnowsEachRunsNumbersAndTheNewestTime) {
  for (const bool crashes : {true, false}) {
    const int base = crashes ? 0 : 20;
    feed(base + 1, base + 1);
    {
      const IngestCall ingest(connect());
      ingest.open();
      EXPECT_EQ(ingest.send(base + 2, fleet_scan(-5)).cause(), v1::ACK_CAUSE_TOO_OLD);
    }
    feed(base + 3, base + 14);
    if (crashes) {
      crash();
    }
    start();
    const IngestCall ingest(connect());
    EXPECT_EQ(ingest.open()->last_accepted_number(), base + 14);
    EXPECT_EQ(ingest.send(base + 2, fleet_scan(50)).status(), v1::ACK_STATUS_REJECTED);
    EXPECT_EQ(ingest.send(base + 3, fleet_scan(50)).status(), v1::ACK_STATUS_DUPLICATE);
    EXPECT_EQ(ingest.send(base + 15, fleet_scan(base + 13)).cause(), v1::ACK_CAUSE_TOO_OLD);
  }
}

TEST_F(Restart, AnUpgradeBeginsAnEpochOnlyIfItRedoesUpdates) {
  feed(1, 13);
  options.build = "second";
  start();
  feed(14, 15);
  EXPECT_EQ(get_fleet().epoch(), 1);

  crash();
  options.build = "third";
  start();
  feed(16, 16);
  crash();
  start();
  EXPECT_EQ(get_fleet().epoch(), 2);
  const SubscribeCall subscription(connect(), 15);
  EXPECT_EQ(subscription.read().epoch(), 1);
  EXPECT_EQ(subscription.read().epoch(), 2);
}

TEST_F(Restart, AFinishedTrackerStaysReadableAndADeletedOneStaysGone) {
  feed(1, 3);
  finish_fleet();
  for (int round = 0; round < 2; ++round) {
    crash();
    if (round == 1) {
      tamper("results.db", "DELETE FROM entries");  // The log alone is enough.
    }
    start();
    EXPECT_EQ(get_fleet().state(), v1::TRACKER_STATE_FINISHED);
    const SubscribeCall subscription(connect(), 1);
    EXPECT_THAT(subscription.read_rest(), testing::ElementsAre(1, 2, 3, 4, 5));
    EXPECT_THAT(subscription.stream->Finish(), has_status(grpc::OK));
  }
  delete_fleet();
  start();
  EXPECT_THAT(create("fleet").status, has_status(grpc::OK));
  EXPECT_EQ(get_fleet().last_sequence(), 0);
}

TEST_F(Restart, ATrackerThatCrashedTheServerStopsAloneUntilAnUpgrade) {
  create("other");
  feed(1, 13);
  const std::string instance = get_fleet().instance_id();
  crash();
  std::ofstream(options.crash_marker) << instance;
  for (int starts = 0; starts < 2; ++starts) {
    start();
    EXPECT_EQ(get_fleet().failure(), "it crashed the server");
    EXPECT_EQ(
        call(&Stub::GetTracker, about<v1::GetTrackerRequest>("other")).response.tracker().state(),
        v1::TRACKER_STATE_RUNNING);
    const SubscribeCall subscription(connect(), 12);
    EXPECT_THAT(subscription.read_rest(), testing::ElementsAre(12, 13));
    EXPECT_THAT(subscription.stream->Finish(), has_status(grpc::INTERNAL, "crashed"));
    EXPECT_EQ(export_fleet().records.size(), 13);
  }
  options.build = "mended";
  start();
  feed(14, 15);
  expect_unbroken(1, 15);
}

TEST_F(Restart, RaisesAnOlderTrackerToItsOwnFormatSoThatAnOlderServerRefusesIt) {
  start_on_fixture("data-v1");
  const std::string instance = get_fleet().instance_id();
  server.reset();
  EXPECT_EQ(server::read_header(*server::open_sqlite_store(data / "log.db", 0), instance)
                .format_version(),
            server::kTrackerFormat);
}

TEST_F(Restart, RefusesNewerFormatsAndLeavesThemAsTheyAre) {
  const std::string instance = get_fleet().instance_id();
  server.reset();
  tamper("log.db", "PRAGMA user_version = 2");
  EXPECT_THAT([&] { start(); },
              ThrowsMessage<server::StorageError>(HasSubstr("log.db: its format is version 2")));
  tamper("log.db", "PRAGMA user_version = 1");
  storage::v1::Header header;
  header.set_name("fleet");
  header.set_format_version(3);
  server::open_sqlite_store(data / "log.db", 0)
      ->write(std::array{server::header_write(instance, header)});
  EXPECT_THAT([&] { start(); },
              ThrowsMessage<NewerFormat>(HasSubstr("'fleet' is stored in format version 3")));
}

TEST(DataFolder, IsRefusedIfItIsInUseOrIsSomethingElse) {
  const ScratchFolder scratch;
  const auto refusal = [&](const std::string& words) {
    return ThrowsMessage<server::StorageError>(HasSubstr(words));
  };
  const auto open = [&] { server::Storage(scratch.path("data")); };
  {
    const server::Storage first(scratch.path("data"));
    EXPECT_THAT(open, refusal("another covey-server is using it"));
  }
  std::ofstream(scratch.path("data/log.db")) << std::string(5000, 'x');
  EXPECT_THAT(open, refusal("log.db: file is not a database"));
  EXPECT_THAT([&] { server::Storage(scratch.path("data/log.db")); },
              refusal("cannot use the folder"));
}

// The folder is that of a server killed after 27 scans of three boats, with a change of pipeline
// before the 25th, and with its first scans cut by retention. It also has a finished tracker.
TEST_F(Restart, OpensAFolderOfFormatVersion1) {
  start_on_fixture("data-v1");
  feed(28, 29);
  const v1::Tracker fleet = get_fleet();
  EXPECT_EQ(fleet.accepted_scans(), 29);
  EXPECT_EQ(fleet.pipeline_revision(), 2);
  EXPECT_EQ(fleet.statistics().damaged_checkpoints(), 0);
  EXPECT_EQ(export_fleet().records.size(), 29 - fleet.oldest_sequence() + 2);
  const SubscribeCall subscription(connect(), fleet.oldest_sequence());
  for (std::uint64_t sequence = fleet.oldest_sequence(); sequence <= 29; ++sequence) {
    const v1::Update update = subscription.read();
    EXPECT_THAT(update.filtered().ids(), testing::ElementsAre(1, 2, 3));
    EXPECT_NEAR(update.smoothed().states(0), 5.0 * (sequence - 2), 0.1);
  }
  EXPECT_EQ(
      call(&Stub::GetTracker, about<v1::GetTrackerRequest>("done")).response.tracker().state(),
      v1::TRACKER_STATE_FINISHED);
}

// The folder is that of a server killed after 240 plots of radar_plots(), which came in batches.
// Its output is by changes, and retention has cut its first plots.
TEST_F(Restart, OpensAFolderOfFormatVersion2) {
  start_on_fixture("data-v2");
  const IngestCall ingest(connect());
  ASSERT_EQ(ingest.open().value().last_accepted_number(), 240);
  const std::vector<Scan> plots = radar_plots(40);
  ingest.write_batch(241, std::span(plots).subspan(240, 10));
  ingest.read_batches(10);
  const v1::Tracker fleet = get_fleet();
  EXPECT_EQ(fleet.accepted_scans(), 250);
  EXPECT_EQ(fleet.statistics().damaged_checkpoints(), 0);
  ASSERT_GT(fleet.oldest_sequence(), 1);
  EXPECT_EQ(export_fleet().records.size(), 251 - fleet.oldest_sequence());
  const auto ids_at = [&](std::uint64_t sequence) {
    auto request = about<v1::SubscribeRequest>("fleet");
    request.set_changes(v1::CHANGES_AFTER_COMPLETE_SET);
    request.set_from_sequence(sequence);
    return SubscribeCall(connect(), request).read().filtered().ids();
  };
  EXPECT_THAT(ids_at(fleet.oldest_sequence()), testing::IsSupersetOf({2, 3, 4, 5, 6, 7, 8}));
  EXPECT_THAT(ids_at(250), testing::ElementsAre(2, 3, 4, 5, 6, 7, 8));
}

// For a new version, run it with --gtest_also_run_disabled_tests.
TEST_F(Restart, DISABLED_WriteTheFolderOfThisVersion) {
  options.limits = {.retained_bytes = 100'000, .checkpoint_scans = 50};
  start();
  delete_fleet();
  create("fleet", radar_pipeline());
  {
    const IngestCall ingest(connect());
    ingest.open();
    ingest.write_batch(1, std::span<const Scan>(radar_plots(40)).first(240));
    ingest.read_batches(240);
  }
  ASSERT_TRUE(eventually([&] { return get_fleet().oldest_sequence() > 100; }));
  crash();
  for (const char* file : {"log.db", "results.db"}) {
    server::Database(data / file).run("VACUUM");
    std::filesystem::remove((data / file).replace_extension("ballast"));
  }
  std::filesystem::copy(
      data, COVEY_SOURCE_DIR "/tests/fixtures/data-v" + std::to_string(server::kTrackerFormat));
}

class PipelineChange : public StoredServer {
 protected:
  Reply<v1::UpdateTrackerResponse> update(std::uint64_t expected_revision = 0) {
    auto request = about<v1::UpdateTrackerRequest>("fleet");
    *request.mutable_pipeline() = to_proto(pipeline);
    request.set_expected_revision(expected_revision);
    return call(&Stub::UpdateTracker, request);
  }

  Pipeline pipeline = fleet_pipeline();
};

TEST_F(PipelineChange, KeepsIdsAndSubscribersAndIsRedoneInItsPlace) {
  const SubscribeCall subscription(connect(), 3);
  feed(1, 3);
  pipeline.sensors[0].name = "camera";
  pipeline.sensors[0].noise_std["x"] = 7;
  EXPECT_EQ(update(1).response.tracker().pipeline_revision(), 2);
  Scan scan = fleet_scan(4, 3);
  {
    const IngestCall ingest(connect());
    ingest.open();
    EXPECT_EQ(ingest.send(4, scan).cause(), v1::ACK_CAUSE_UNKNOWN_SENSOR);
    scan.sensor = "camera";
    EXPECT_EQ(ingest.send(5, scan).status(), v1::ACK_STATUS_ACCEPTED);
  }
  const v1::Update before = subscription.read();
  const v1::Update after = subscription.read();
  EXPECT_EQ(before.pipeline_revision(), 1);
  EXPECT_EQ(after.pipeline_revision(), 2);
  EXPECT_THAT(after.filtered().ids(), testing::ElementsAre(1, 2, 3));

  crash();
  tamper("results.db", "DELETE FROM entries");
  start();
  EXPECT_EQ(SubscribeCall(connect(), 4).read().SerializeAsString(), after.SerializeAsString());
  EXPECT_EQ(export_fleet().records.at(3).pipeline().sensors(0).name(), "camera");
}

TEST_F(PipelineChange, IsRefusedIfStaleOrImpossibleAndRepeatsHarmlessly) {
  pipeline.survival_probability = 0.9;
  EXPECT_THAT(update(5).status, has_status(grpc::ABORTED, "is at revision 1, not 5"));
  update(1);
  EXPECT_EQ(update(1).response.tracker().pipeline_revision(), 2);
  pipeline.filter.type = "gm-phd";
  EXPECT_THAT(update().status, has_status(grpc::INVALID_ARGUMENT, "filter.type"));
  finish_fleet();
  EXPECT_THAT(update().status, has_status(grpc::FAILED_PRECONDITION, "is finished"));
}

}  // namespace
}  // namespace covey::test
