#pragma once

#include <string>
#include <vector>

#include "covey/cli/terminal/statistics.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey::cli {

struct TrackerStatus {
  v1::Tracker tracker;
  Rates rates;
};

std::string state_name(const v1::Tracker& tracker);

/// A line for each, and then one for each trouble that needs a person.
std::string status_table(const std::vector<TrackerStatus>& statuses, bool with_nodes = false);

std::string nodes_table(const v1::Cluster& cluster);

/// All that is known of one.
std::string status_page(const TrackerStatus& status);

}  // namespace covey::cli
