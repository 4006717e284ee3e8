#pragma once

#include <functional>
#include <optional>
#include <stop_token>
#include <string>

#include "covey/core/tracker.h"
#include "covey/server/storage/storage.h"
#include "covey/server/trackers/log/record.h"

namespace covey::server {

/// Applies the next record of a log to its filter, and gives `take` each update that follows. The
/// first record makes the filter, and the end of input frees it.
void feed_filter(std::optional<Tracker>& filter, const Record& record, const Executor& executor,
                 const std::function<void(Update)>& take);

/// What Tracker::save() gave or would give at the last of `positions`. It redoes the log on a
/// second filter, from the stored checkpoint at the first. So the tracker's own need not pause.
/// Throws StorageError, InvalidInput, or Cancelled after `stop`.
std::string redo_filter_state(Storage& storage, const std::string& instance_id, Numbers positions,
                              const std::stop_token& stop);

}  // namespace covey::server
