#pragma once

#include <memory>
#include <string>

#include "covey/server/nats/options.h"
#include "covey/server/trackers/options.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// The directory of all trackers of the cluster on these brokers, for a node that listens on
/// `address`. A process can be one node. Throws InvalidInput or StorageError if it cannot join.
std::unique_ptr<TrackerDirectory> join_cluster(HostOptions options, const NatsOptions& nats,
                                               const std::string& address);

}  // namespace covey::server
