#include "covey/server/storage/storage.h"

#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace covey::server {
namespace {

using namespace std::chrono_literals;

/// No one waits for results, and fewer syncs of theirs leave the disk to the log.
constexpr auto kResultsPause = 25ms;

// The log stops first, so that there is still room for the results of what it has accepted.
constexpr double kLogReserve = 1.0 / 16;
constexpr double kResultsReserve = 1.0 / 32;

}  // namespace

Storage::FolderLock::FolderLock(const std::filesystem::path& folder) {
  std::error_code error;
  if (std::filesystem::create_directories(folder, error)) {
    std::filesystem::permissions(folder, std::filesystem::perms::owner_all, error);
  }
  if (!error) {
    descriptor_ = open((folder / "lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor_ >= 0 && flock(descriptor_, LOCK_EX | LOCK_NB) == 0) {
      return;
    }
    error.assign(errno, std::generic_category());
  }
  if (descriptor_ >= 0) {
    close(descriptor_);
  }
  throw StorageError(fmt::format("cannot use the folder {}: {}", folder.string(),
                                 error == std::errc::operation_would_block
                                     ? "another covey-server is using it"
                                     : error.message()));
}

Storage::FolderLock::~FolderLock() {
  if (descriptor_ >= 0) {
    close(descriptor_);
  }
}

Storage::Storage() : Storage(make_null_store(), make_null_store(), Kind::kNone) {}

Storage::Storage(const std::filesystem::path& folder)
    : lock_(folder),
      log_(open_sqlite_store(std::filesystem::absolute(folder) / "log.db", kLogReserve), 0ms),
      results_(open_sqlite_store(std::filesystem::absolute(folder) / "results.db", kResultsReserve),
               kResultsPause) {}

Storage::Storage(std::unique_ptr<Store> log, std::unique_ptr<Store> results, Kind kind)
    : kind_(kind), log_(std::move(log), 0ms), results_(std::move(results), kResultsPause) {}

void Storage::stop() {
  log_.queue.stop();
  results_.queue.stop();
}

}  // namespace covey::server
