#pragma once

#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>

#include "covey/server/storage/store.h"
#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/running/worker_pool.h"

namespace covey::server {

/// Reads a stored sequence a little ahead for a stream, which must not wait for the disk. Any
/// thread may use it.
class SequenceReader : public std::enable_shared_from_this<SequenceReader> {
 public:
  /// Reads run on `strand`.
  SequenceReader(std::shared_ptr<Store> store, StoredSequence where, Strand strand,
                 std::weak_ptr<Listener> listener)
      : store_(std::move(store)),
        where_(std::move(where)),
        strand_(std::move(strand)),
        listener_(std::move(listener)) {}

  /// The entry, or nothing for now, and the listener is then woken when it is worth asking again.
  /// Numbers must rise. Throws StorageError if the entry is missing or damaged.
  std::optional<std::string> take(std::uint64_t number);

 private:
  void fetch(std::uint64_t number);

  const std::shared_ptr<Store> store_;
  const StoredSequence where_;
  const Strand strand_;
  const std::weak_ptr<Listener> listener_;

  std::mutex mutex_;  // Guards what follows.
  std::deque<StoredEntry> ahead_;
  bool fetching_ = false;
  /// The number that could not be read, and why.
  std::optional<std::pair<std::uint64_t, std::exception_ptr>> error_;
};

}  // namespace covey::server
