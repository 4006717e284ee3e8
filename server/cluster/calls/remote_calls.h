#pragma once

// The caller's side of calls to a tracker's owner.

#include <memory>
#include <string>

#include "covey/server/cluster/calls/tunnel.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// It refers to `tunnel`, though its streams do not.
std::shared_ptr<TrackerHandle> remote_tracker(Tunnel& tunnel, std::string node_id,
                                              std::string instance_id);

/// Those that the node does not serve are left out.
void summarize_remotely(Tunnel& tunnel, const std::string& node_id,
                        const cluster::v1::Summaries& request,
                        Reply<v1::ListTrackersResponse> reply);

}  // namespace covey::server
