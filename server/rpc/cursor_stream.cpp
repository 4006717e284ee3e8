#include <utility>

#include "covey/server/rpc/stream_reactor.h"
#include "covey/server/rpc/streams.h"

namespace covey::server {
namespace {

template <class Message>
std::shared_ptr<const Message> to_write(std::shared_ptr<const Message> message) {
  return message;
}

/// It shares the bytes, and keeps them for as long as gRPC does.
std::shared_ptr<const grpc::ByteBuffer> to_write(std::shared_ptr<const EncodedResponse> response) {
  using Owner = std::shared_ptr<const EncodedResponse>;
  const std::string& bytes = response->bytes();
  const grpc::Slice slice(
      const_cast<char*>(bytes.data()), bytes.size(),  // NOLINT(*-const-cast): it only reads them.
      [](void* owner) { delete static_cast<Owner*>(owner); }, new Owner(std::move(response)));
  return std::make_shared<grpc::ByteBuffer>(&slice, 1);
}

template <class Response>
class CursorStream final
    : public StreamReactor<grpc::ServerWriteReactor<Written<Response>>, Written<Response>> {
 public:
  using Source = Cursor<Response>;

  void follow(std::unique_ptr<Source> cursor) { cursor_ = std::move(cursor); }

 private:
  void write_next() override {
    typename Source::Next next = cursor_->next();
    if (auto* item = std::get_if<typename Source::Item>(&next)) {
      this->write(to_write(std::move(*item)), cursor_->has_more());
    } else if (std::holds_alternative<typename Source::Complete>(next)) {
      this->finish(grpc::Status::OK);
    }
  }

  void close() override { cursor_.reset(); }

  std::unique_ptr<Source> cursor_;
};

}  // namespace

template <class Response>
grpc::ServerWriteReactor<Written<Response>>* start_cursor_stream(CallAdmission& admission,
                                                                 const OpenCursor<Response>& open) {
  const auto stream = std::make_shared<CursorStream<Response>>();
  stream->start(stream, admission, [&] { stream->follow(open(stream)); });
  return stream.get();
}

template grpc::ServerWriteReactor<grpc::ByteBuffer>* start_cursor_stream(
    CallAdmission&, const OpenCursor<EncodedResponse>&);
template grpc::ServerWriteReactor<v1::ExportTrackerResponse>* start_cursor_stream(
    CallAdmission&, const OpenCursor<v1::ExportTrackerResponse>&);

}  // namespace covey::server
