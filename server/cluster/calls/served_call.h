#pragma once

#include <functional>
#include <memory>

#include "covey/server/cluster/calls/pipe.h"
#include "covey/server/trackers/tracker_host.h"

namespace covey::server {

/// The tracker with an instance id, or null unless this node serves it.
using Serving = std::function<std::shared_ptr<HostedTracker>(const std::string& instance_id)>;

v1::ListTrackersResponse summarize(const cluster::v1::Summaries& request, const Serving& serving);

/// The owner's side of another node's call. That node has checked its client's rights.
std::shared_ptr<Listener> serve_call(std::shared_ptr<Pipe> pipe, TrackerHost& host,
                                     Serving serving);

}  // namespace covey::server
