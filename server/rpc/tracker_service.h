#pragma once

#include <cstddef>

#include "covey/server/rpc/call.h"
#include "covey/server/rpc/call_admission.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// The handlers of covey.v1.TrackerService. None of them waits for a filter or the disk. They refer
/// to `directory` and `admission`. Only scans and checkpoints may be as large as `largest_request`.
Methods tracker_service(TrackerDirectory& directory, CallAdmission& admission,
                        std::size_t largest_request);

}  // namespace covey::server
