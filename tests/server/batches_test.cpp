// Many scans in one message, one stored entry and one commit.

#include "covey/server/storage/sqlite.h"
#include "stored_server.h"

namespace covey::test {
namespace {

class Batches : public StoredServer {
 protected:
  static std::vector<Scan> scans_of(int first, int last) {
    std::vector<Scan> scans;
    for (int second = first; second <= last; ++second) {
      scans.push_back(fleet_scan(second, 3));
    }
    return scans;
  }

  std::vector<v1::Ack> send(int first, int last) {
    const IngestCall ingest(connect());
    ingest.open();
    ingest.write_batch(first, scans_of(first, last));
    return ingest.read_batches(last + 1 - first);
  }

  static auto all_are(v1::AckStatus status) {
    return testing::Each(testing::Property(&v1::Ack::status, status));
  }
};

TEST_F(Batches, CountEachScanOnceAndGiveItItsOwnUpdateThroughACrash) {
  EXPECT_THAT(send(1, 25), all_are(v1::ACK_STATUS_ACCEPTED));
  crash();  // Its checkpoints stand within the batch.
  EXPECT_EQ(server::Database(data / "log.db").integer("SELECT count(*) FROM entries"), 3)
      << "the header, the pipeline and one pack";
  start();
  const std::vector<v1::Ack> acks = send(21, 40);
  for (std::size_t k = 0; k < acks.size(); ++k) {
    EXPECT_EQ(acks[k].number(), 21 + k);
    EXPECT_EQ(acks[k].status(), k < 5 ? v1::ACK_STATUS_DUPLICATE : v1::ACK_STATUS_ACCEPTED);
  }
  expect_unbroken(1, 40);
  const Export exported = export_fleet();
  EXPECT_EQ(exported.started.records(), 40);
  EXPECT_EQ(exported.records.at(39).scan().time_ns(), 40'000'000'000);
}

TEST_F(Batches, LoseNoOtherScanToABadOne) {
  std::vector<Scan> scans = scans_of(1, 4);
  scans[1].sensor = "sonar";
  scans[2].time = {};
  const IngestCall ingest(connect());
  ingest.open();
  ingest.write_batch(1, scans);
  const auto cause = [](v1::AckCause which) { return testing::Property(&v1::Ack::cause, which); };
  EXPECT_THAT(
      ingest.read_batches(4),
      testing::ElementsAre(cause(v1::ACK_CAUSE_UNSPECIFIED), cause(v1::ACK_CAUSE_UNKNOWN_SENSOR),
                           cause(v1::ACK_CAUSE_TOO_OLD), cause(v1::ACK_CAUSE_UNSPECIFIED)));
  EXPECT_EQ(get_fleet().accepted_scans(), 2);
}

TEST_F(Batches, ThatCannotBeStoredLeaveNoTrace) {
  send(1, 10);
  log_is_full = true;
  EXPECT_THAT(send(11, 30), all_are(v1::ACK_STATUS_RETRY));
  log_is_full = false;
  EXPECT_THAT(send(11, 30), all_are(v1::ACK_STATUS_ACCEPTED));
  start();
  expect_unbroken(1, 30);
}

TEST_F(Batches, AreCutByRetentionAndExportedFromTheCut) {
  options.limits = {.history_bytes = 1, .retained_bytes = 100'000};
  start();
  for (int first = 1; first < 300; first += 100) {
    send(first, first + 99);
  }
  start();
  const std::uint64_t oldest = get_fleet().oldest_sequence();
  ASSERT_GT(oldest, 100);
  expect_unbroken(oldest, 300);
  const Export exported = export_fleet();
  EXPECT_EQ(exported.started.first_sequence(), oldest);
  EXPECT_EQ(exported.records.size(), 301 - oldest);
}

TEST_F(Batches, MustHoldAScanAndNoMoreThanTheServerTakes) {
  for (const bool is_empty : {true, false}) {
    const IngestCall ingest(connect());
    const int most = static_cast<int>(ingest.open().value().most_scans_per_batch());
    ingest.write_batch(1, scans_of(1, is_empty ? 0 : most + 1));
    EXPECT_THAT(ingest.stream->Finish(),
                has_status(grpc::INVALID_ARGUMENT, "the number of scans in a batch"));
  }
  EXPECT_EQ(get_fleet().accepted_scans(), 0);
}

}  // namespace
}  // namespace covey::test
