#pragma once

#include <cstddef>

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

namespace covey::server {

struct RequestLimit {
  /// After decompression.
  std::size_t bytes = std::size_t{64} << 10U;
  /// What its parts may take beyond that once they are parsed. An empty message in a list is two
  /// bytes on the wire, and a hundred times that in memory.
  std::size_t overhead = std::size_t{1} << 20U;
};

/// Takes `body` as gRPC received it, which may be compressed. Throws Refusal past `limit`, before
/// it has taken more memory than that, and InvalidInput if it is no such message.
void parse_request(grpc::ByteBuffer& body, RequestLimit limit, google::protobuf::Message& request);

}  // namespace covey::server
