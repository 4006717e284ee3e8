#pragma once

// The streaming calls.

#include <type_traits>

#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "covey/server/rpc/call_admission.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

using IngestReactor = grpc::ServerBidiReactor<v1::IngestRequest, v1::IngestResponse>;

IngestReactor* start_ingest(TrackerDirectory& directory, CallAdmission& admission,
                            const grpc::CallbackServerContext& context);

/// What gRPC is given for a cursor's response.
template <class Response>
using Written =
    std::conditional_t<std::is_same_v<Response, EncodedResponse>, grpc::ByteBuffer, Response>;

/// Writes whatever the cursor yields that `open` makes. `open` may throw.
template <class Response>
using OpenCursor = std::function<std::unique_ptr<Cursor<Response>>(const std::weak_ptr<Listener>&)>;
template <class Response>
grpc::ServerWriteReactor<Written<Response>>* start_cursor_stream(CallAdmission& admission,
                                                                 const OpenCursor<Response>& open);

}  // namespace covey::server
