#pragma once

#include <string>

#include "covey/server/http/routes.h"
#include "covey/server/net/guard.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// Adds the page's files and its WebSocket, which refers to `directory` and `guard`.
void add_dashboard(Routes& routes, TrackerDirectory& directory, Guard& guard,
                   const std::string& grpc_address);

}  // namespace covey::server
