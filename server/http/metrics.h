#pragma once

#include <cstdint>
#include <span>

#include "covey/server/http/routes.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey::server {

struct ServerCounts {
  std::uint64_t connections = 0;
  std::uint64_t refused_connections = 0;
  std::uint64_t streams = 0;
  std::uint64_t refused_streams = 0;
  std::uint64_t unauthenticated = 0;
  std::uint64_t permission_denied = 0;
};

/// In Prometheus's text format. `trackers` must have their statistics.
Page metrics_page(const ServerCounts& server, std::span<const v1::Tracker> trackers);

}  // namespace covey::server
