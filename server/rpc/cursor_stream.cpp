#include <mutex>
#include <utility>

#include "covey/server/rpc/status.h"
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

/// Writes a cursor's responses, with one write under way at most.
/// gRPC's threads and the tracker's call it; `mutex_` guards everything.
template <class Response>
class CursorStream final : public grpc::ServerWriteReactor<Written<Response>>, public Listener {
 public:
  void start(std::shared_ptr<CursorStream> self, Door& door, const OpenCursor<Response>& open) {
    const std::lock_guard lock(mutex_);
    self_ = std::move(self);
    finish_unless_ok(guarded([&] {
      cursor_ = open(self_);
      ticket_ = door.admit_stream();
    }));
    advance();
  }

  void wake() override {
    const std::lock_guard lock(mutex_);
    advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_.reset();
    cancelled_ = cancelled_ || !ok;
    advance();
  }

  void OnCancel() override {
    const std::lock_guard lock(mutex_);
    cancelled_ = true;
    advance();
  }

  void OnDone() override {
    const auto last_owner = std::move(self_);
    const std::lock_guard lock(mutex_);
    cursor_.reset();
    ticket_.reset();
  }

 private:
  using Source = Cursor<Response>;

  void advance() {
    if (finished_ || writing_) {
      return;
    }
    typename Source::Next next = typename Source::NotYet{};
    finish_unless_ok(cancelled_ ? grpc::Status::CANCELLED
                                : guarded([&] { next = cursor_->next(); }));
    if (auto* item = std::get_if<typename Source::Item>(&next)) {
      writing_ = to_write(std::move(*item));
      this->StartWrite(writing_.get());
    } else if (std::holds_alternative<typename Source::Complete>(next)) {
      finished_ = true;
      this->Finish(grpc::Status::OK);
    }
  }

  void finish_unless_ok(const grpc::Status& status) {
    if (!status.ok()) {
      finished_ = true;
      this->Finish(status);
    }
  }

  std::shared_ptr<CursorStream> self_;

  std::mutex mutex_;
  Ticket ticket_;
  std::unique_ptr<Source> cursor_;
  std::shared_ptr<const Written<Response>> writing_;
  bool cancelled_ = false;
  bool finished_ = false;
};

}  // namespace

template <class Response>
grpc::ServerWriteReactor<Written<Response>>* start_cursor_stream(Door& door,
                                                                 const OpenCursor<Response>& open) {
  const auto stream = std::make_shared<CursorStream<Response>>();
  stream->start(stream, door, open);
  return stream.get();
}

template grpc::ServerWriteReactor<grpc::ByteBuffer>* start_cursor_stream(
    Door&, const OpenCursor<EncodedResponse>&);
template grpc::ServerWriteReactor<v1::ExportTrackerResponse>* start_cursor_stream(
    Door&, const OpenCursor<v1::ExportTrackerResponse>&);

}  // namespace covey::server
