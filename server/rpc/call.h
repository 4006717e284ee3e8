#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include <google/protobuf/message_lite.h>
#include <grpcpp/generic/async_generic_service.h>

#include "covey/server/trackers/results/encoded_response.h"

// Every call is served as a stream of plain bytes. gRPC's generated handlers would receive,
// decompress and parse a request before anyone could ask who sent it.
namespace covey::server {

using CallContext = grpc::GenericCallbackServerContext;
using Reactor = grpc::ServerGenericBidiReactor;

/// Starts a call, and returns what gRPC is to drive. It may throw, which ends the call.
using Method = std::function<Reactor*(CallContext&)>;

/// By path, such as "/covey.v1.TrackerService/Ingest".
using Methods = std::map<std::string, Method>;

class Router final : public grpc::CallbackGenericService {
 public:
  explicit Router(Methods methods) : methods_(std::move(methods)) {}

 private:
  Reactor* CreateReactor(CallContext* context) override;

  const Methods methods_;
};

grpc::ByteBuffer bytes_of(const std::shared_ptr<const google::protobuf::MessageLite>& message);

/// It shares the bytes, and keeps them for as long as gRPC does.
grpc::ByteBuffer bytes_of(std::shared_ptr<const EncodedResponse> response);

/// Ends a unary call, once and on any thread. Without an error, it needs a response.
using Respond = std::function<void(const std::exception_ptr& error,
                                   std::shared_ptr<const google::protobuf::MessageLite> response)>;

/// Reads one request, and gives it to `handle`, which either throws or responds.
Reactor* start_unary_call(std::function<void(grpc::ByteBuffer& body, Respond)> handle);

}  // namespace covey::server
