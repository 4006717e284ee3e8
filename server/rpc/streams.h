#pragma once

// The two streaming calls. Each reactor owns itself until gRPC is done with it.

#include <grpcpp/support/server_callback.h>

#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

using IngestReactor = grpc::ServerBidiReactor<v1::IngestRequest, v1::IngestResponse>;
using SubscribeReactor = grpc::ServerWriteReactor<v1::SubscribeResponse>;

IngestReactor* start_ingest(TrackerDirectory& directory);
SubscribeReactor* start_subscription(TrackerDirectory& directory,
                                     const v1::SubscribeRequest& request);

}  // namespace covey::server
