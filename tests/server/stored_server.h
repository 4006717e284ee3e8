#pragma once

#include <atomic>
#include <filesystem>

#include "covey/test/scratch_folder.h"
#include "running_server.h"

namespace covey::test {

struct Export {
  grpc::Status status;
  v1::ExportStarted started;
  std::string checkpoint;
  std::vector<v1::ExportTrackerResponse> records;
};

/// A server with a data folder and the tracker "fleet", to stop, crash and damage.
class StoredServer : public RunningServer {
 protected:
  StoredServer();
  ~StoredServer() override { server.reset(); }

  /// Stops any server in good order, and starts one on the folder with `options`.
  void start();
  /// Leaves the folder as it is at this moment, once the results so far are stored.
  void crash();

  /// Sends those seconds of the fleet's scans, and waits for their updates.
  void feed(int first, int last, int boats = 3);
  /// The updates from `first` to `last` are those of a tracker that nothing ever happened to.
  void expect_unbroken(std::uint64_t first, std::uint64_t last, int boats = 3);
  Export export_fleet();

  /// Runs SQL on "log.db" or "results.db".
  void tamper(const std::string& file, const char* sql) const;

  ScratchFolder scratch;
  std::filesystem::path data = scratch.path("data");
  server::HostOptions options{.threads = 2, .limits = {.checkpoint_scans = 10}, .build = "first"};
  /// While set, that file takes no writes.
  std::atomic<bool> log_is_full = false;
  std::atomic<bool> results_are_full = false;
};

}  // namespace covey::test
