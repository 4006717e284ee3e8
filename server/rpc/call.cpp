#include "covey/server/rpc/call.h"

#include <utility>

#include <grpcpp/impl/codegen/proto_utils.h>

#include "covey/core/base/invalid_input.h"
#include "covey/core/base/require.h"
#include "covey/server/rpc/status.h"

namespace covey::server {
namespace {

class RefusedCall final : public Reactor {
 public:
  explicit RefusedCall(const grpc::Status& status) { Finish(status); }

  void OnDone() override { delete this; }
};

class UnaryCall final : public Reactor {
 public:
  using Handle = std::function<void(grpc::ByteBuffer&, Respond)>;

  explicit UnaryCall(Handle handle) : handle_(std::move(handle)) { StartRead(&request_); }

  void OnReadDone(bool ok) override {
    const grpc::Status status = guarded([&] {
      if (!ok) {
        throw InvalidInput("the call has no request");
      }
      handle_(request_, [this](const std::exception_ptr& error, const auto& response) {
        if (error) {
          Finish(status_of(error));
          return;
        }
        response_ = bytes_of(response);
        StartWriteAndFinish(&response_, {}, grpc::Status::OK);
      });
    });
    if (!status.ok()) {
      Finish(status);
    }
  }

  void OnDone() override { delete this; }

 private:
  const Handle handle_;
  grpc::ByteBuffer request_;
  grpc::ByteBuffer response_;
};

}  // namespace

Reactor* Router::CreateReactor(CallContext* context) {
  const auto method = methods_.find(context->method());
  if (method == methods_.end()) {
    return new RefusedCall(
        {grpc::UNIMPLEMENTED, "the server has no method " + in_quotes(context->method())});
  }
  Reactor* started = nullptr;
  const grpc::Status status = guarded([&] { started = method->second(*context); });
  return status.ok() ? started : new RefusedCall(status);
}

grpc::ByteBuffer bytes_of(const std::shared_ptr<const google::protobuf::MessageLite>& message) {
  grpc::ByteBuffer bytes;
  bool is_own = false;
  grpc::SerializationTraits<google::protobuf::MessageLite>::Serialize(*message, &bytes, &is_own);
  return bytes;
}

grpc::ByteBuffer bytes_of(std::shared_ptr<const EncodedResponse> response) {
  using Owner = std::shared_ptr<const EncodedResponse>;
  const std::string& bytes = response->bytes();
  const grpc::Slice slice(
      const_cast<char*>(bytes.data()), bytes.size(),  // NOLINT(*-const-cast): it only reads them.
      [](void* owner) { delete static_cast<Owner*>(owner); }, new Owner(std::move(response)));
  return {&slice, 1};
}

Reactor* start_unary_call(UnaryCall::Handle handle) {
  return new UnaryCall(std::move(handle));
}

}  // namespace covey::server
