#pragma once

#include "covey/server/rpc/call.h"
#include "covey/server/rpc/call_admission.h"
#include "covey/server/rpc/request_parser.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// `limit` is for the messages after the first, once the caller has shown its right.
Reactor* start_ingest(Permit permit, TrackerDirectory& directory, RequestLimit limit);

}  // namespace covey::server
