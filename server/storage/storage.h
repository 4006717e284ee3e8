#pragma once

#include <filesystem>
#include <memory>

#include "covey/server/storage/write_queue.h"

namespace covey::server {

/// A store and the queue through which it is written.
struct Volume {
  Volume(std::unique_ptr<Store> opened, std::chrono::milliseconds pause)
      : store(make_packing_store(std::move(opened))), queue(*store, pause) {}

  const std::shared_ptr<Store> store;
  WriteQueue queue;
};

/// All that a single server keeps, or a cluster of one tracker. Any thread may use it.
///
/// There are two volumes so that an acknowledgement never waits for a checkpoint: `log` has the
/// headers and the logs, and `results` whatever follows from them.
class Storage {
 public:
  enum class Kind : std::uint8_t {
    kNone,
    kOwn,
    /// Another server may take it over at any time.
    kShared
  };

  /// Keeps nothing.
  Storage();
  /// Creates `folder` if need be. Throws StorageError if it cannot be used, or another server does.
  explicit Storage(const std::filesystem::path& folder);
  Storage(std::unique_ptr<Store> log, std::unique_ptr<Store> results, Kind kind = Kind::kOwn);

  [[nodiscard]] bool is_durable() const { return kind_ != Kind::kNone; }
  [[nodiscard]] bool is_shared() const { return kind_ == Kind::kShared; }
  Volume& log() { return log_; }
  Volume& results() { return results_; }

  /// Stops both queues, whose callbacks reach into the trackers and each other.
  void stop();

 private:
  /// Held until the process ends, however it does.
  class FolderLock {
   public:
    FolderLock() = default;
    explicit FolderLock(const std::filesystem::path& folder);
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;
    ~FolderLock();

   private:
    int descriptor_ = -1;
  };

  Kind kind_ = Kind::kOwn;
  FolderLock lock_;
  Volume log_;
  Volume results_;
};

}  // namespace covey::server
