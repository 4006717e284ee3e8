#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "covey/server/nats/frames.h"
#include "covey/server/storage/store.h"

namespace covey::server {

/// Finds a journal's entries by their numbers. A stream has no index of those, but its frames say
/// how far the numbers have reached, so it bisects. Any thread may use it.
class JournalReader {
 public:
  explicit JournalReader(Stream stream) : stream_(std::move(stream)) {}

  /// As Store::read.
  std::vector<StoredEntry> read(const Commit& commit, std::uint64_t from, std::size_t enough_bytes);

  struct Place {
    std::uint64_t number = 0;
    std::uint64_t frame = 0;
  };
  /// Where the first entry from `number` on begins. There must be one.
  Place locate(const Commit& commit, std::uint64_t number);

 private:
  /// A frame before which no entry from `number` on begins, and soon after which one does.
  std::uint64_t search(const Commit& commit, std::uint64_t number);
  /// The first sound frame that counts from `sequence` on. The commit's own stands in for none.
  ReadFrame probe(const Commit& commit, std::uint64_t sequence);
  void remember(Place reached);

  const Stream stream_;

  std::mutex mutex_;  // Guards what follows.
  /// Where recent reads ended, which is most often where the next ones start.
  std::deque<Place> hints_;
};

}  // namespace covey::server
