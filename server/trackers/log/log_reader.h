#pragma once

#include <deque>

#include "covey/server/storage/store.h"
#include "covey/server/trackers/log/record.h"

namespace covey::server {

/// Reads a log in order, and waits for the disk. One thread at a time may use it.
class LogReader {
 public:
  struct Read {
    Record record;
    std::size_t bytes = 0;
  };

  LogReader(Store& store, const std::string& instance_id)
      : store_(store), where_{instance_id, Series::kLog} {}

  /// Throws Damage, which names the position, if that record is missing or damaged.
  Read read(std::uint64_t position);

 private:
  Store& store_;
  StoredSequence where_;
  std::deque<StoredEntry> ahead_;
};

}  // namespace covey::server
