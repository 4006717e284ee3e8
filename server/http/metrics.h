#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>

#include "covey/server/http/routes.h"
#include "covey/server/net/expiry.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey::server {

struct ServerCounts {
  std::uint64_t connections = 0;
  std::uint64_t refused_connections = 0;
  std::uint64_t streams = 0;
  std::uint64_t refused_streams = 0;
  std::uint64_t unauthenticated = 0;
  std::uint64_t permission_denied = 0;
  std::uint64_t memory_budget = 0;
  std::uint64_t memory_claimed = 0;
  bool reload_failed = false;
  Expiries expiries;
};

/// In Prometheus's text format. `trackers` must have their statistics. `owners` has the name of
/// each tracker's node.
Page metrics_page(const ServerCounts& server, std::span<const v1::Tracker> trackers,
                  const v1::Cluster& cluster, const std::map<std::string, std::string>& owners);

}  // namespace covey::server
