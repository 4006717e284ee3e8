#pragma once

#include <memory>

#include "covey/server/storage/storage.h"
#include "covey/server/trackers/options.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// A single server's directory. It restores the trackers of `storage`, which then catch up with
/// their logs in the background. Throws NewerFormat or StorageError if it cannot.
std::unique_ptr<TrackerDirectory> open_local_directory(HostOptions options,
                                                       std::unique_ptr<Storage> storage);

}  // namespace covey::server
