#include "stored_server.h"

#include "covey/core/tracker.h"
#include "covey/proto/update.h"
#include "covey/server/storage/sqlite.h"

namespace covey::test {
namespace {

using server::Numbers;
using server::StoredSequence;

class FillableStore final : public server::Store {
 public:
  FillableStore(const std::filesystem::path& file, const std::atomic<bool>& full)
      : store_(server::open_sqlite_store(file, 0)), full_(full) {}

  void write(std::span<const server::Write> writes) override {
    if (full_) {
      throw server::StorageError("the disk is full");
    }
    store_->write(writes);
  }
  std::size_t erase_some(const StoredSequence& where, Numbers numbers) override {
    return store_->erase_some(where, numbers);
  }
  std::vector<server::StoredEntry> read(const StoredSequence& where, std::uint64_t from,
                                        std::size_t bytes) override {
    return store_->read(where, from, bytes);
  }
  Numbers bounds(const StoredSequence& where) override { return store_->bounds(where); }
  std::vector<std::string> instances() override { return store_->instances(); }

 private:
  std::unique_ptr<Store> store_;
  const std::atomic<bool>& full_;
};

}  // namespace

StoredServer::StoredServer() {
  std::filesystem::create_directory(data);
  options.crash_marker = data / "crashed";
  start();
  EXPECT_THAT(create("fleet").status, has_status(grpc::OK));
}

void StoredServer::start() {
  server.reset();
  address =
      server
          .emplace(server::ServerOptions{"127.0.0.1:0", options},
                   std::make_unique<server::Storage>(
                       std::make_unique<FillableStore>(data / "log.db", log_is_full),
                       std::make_unique<FillableStore>(data / "results.db", results_are_full)))
          .address();
}

void StoredServer::crash() {
  EXPECT_TRUE(eventually([&] {
    const v1::TrackerStatistics now = get_fleet().statistics();
    return now.queued_scans() == 0 && (results_are_full || now.unsaved_bytes() == 0);
  }));
  const bool was_full = results_are_full.exchange(true);  // So the shutdown leaves no checkpoint.
  server.reset();
  results_are_full = was_full;
}

void StoredServer::feed(int first, int last, int boats) {
  const IngestCall ingest(connect());
  ASSERT_TRUE(ingest.open());
  ingest.feed(first, last, boats);
  EXPECT_TRUE(eventually([&] { return get_fleet().statistics().queued_scans() == 0; }));
}

void StoredServer::expect_unbroken(std::uint64_t first, std::uint64_t last, int boats) {
  Tracker unbroken(fleet_pipeline());
  const SubscribeCall subscription(connect(), first);
  for (std::uint64_t sequence = 1; sequence <= last; ++sequence) {
    const v1::Update expected =
        to_proto(unbroken.process(fleet_scan(static_cast<int>(sequence), boats)));
    if (sequence >= first) {
      v1::Update actual = subscription.read();
      actual.clear_epoch();
      actual.clear_pipeline_revision();
      ASSERT_TRUE(actual.SerializeAsString() == expected.SerializeAsString())
          << "update " << sequence;
    }
  }
}

Export StoredServer::export_fleet() {
  Stub stub(connect());
  PatientContext context;
  const auto stream = stub.ExportTracker(&context, about<v1::ExportTrackerRequest>("fleet"));
  Export result;
  for (v1::ExportTrackerResponse response; stream->Read(&response);) {
    if (response.has_started()) {
      result.started = response.started();
    } else if (response.has_checkpoint()) {
      result.checkpoint += response.checkpoint();
    } else {
      result.records.push_back(response);
    }
  }
  result.status = stream->Finish();
  return result;
}

void StoredServer::tamper(const std::string& file, const char* sql) const {
  server::Database database(data / file);
  database.run(sql);
  EXPECT_TRUE(std::string_view(sql).starts_with("PRAGMA") ||
              database.integer("SELECT changes()") > 0)
      << sql;
}

}  // namespace covey::test
