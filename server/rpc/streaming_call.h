#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <variant>

#include "covey/server/rpc/call.h"
#include "covey/server/rpc/call_admission.h"
#include "covey/server/rpc/request_parser.h"
#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// What the streaming calls share: one read and one write under way at most, one ending, and owning
/// itself until gRPC is done with it. gRPC's threads and a tracker's call it; `mutex_` guards
/// everything.
class StreamingCall : public Reactor,
                      public Listener,
                      public std::enable_shared_from_this<StreamingCall> {
 public:
  Reactor* start();

  void wake() final;
  void OnReadDone(bool ok) final;
  void OnWriteDone(bool ok) final;
  void OnCancel() final;
  void OnDone() final;

 protected:
  /// The call ends once `permit` no longer holds.
  explicit StreamingCall(Permit permit) : permit_(std::move(permit)) {}

  Permit& permit() { return permit_; }

  /// Writes what `cursor` has next, or ends the call if it is complete.
  template <class Response>
  void write_from(Cursor<Response>& cursor) {
    typename Cursor<Response>::Next next = cursor.next();
    if (auto* item = std::get_if<typename Cursor<Response>::Item>(&next)) {
      write(bytes_of(std::move(*item)), cursor.has_more());
    } else if (std::holds_alternative<typename Cursor<Response>::Complete>(next)) {
      finish();
    }
  }

  /// If `more_follows`, gRPC may hold the message back until the next, which saves a system call.
  void write(grpc::ByteBuffer message, bool more_follows = false);

  /// With the fault of a request, if one had any.
  void finish() { finish(requests_end_.value_or(grpc::Status::OK)); }

  /// Whether the client has sent its last request, or a faulty one.
  [[nodiscard]] bool requests_have_ended() const { return requests_end_.has_value(); }

 private:
  [[nodiscard]] virtual bool wants_request() const = 0;

  /// An exception ends the requests, and becomes the call's status at finish().
  virtual void take(grpc::ByteBuffer& request) = 0;
  virtual void end_requests() {}

  /// Calls `write` or `finish` if either is due. An exception ends the call.
  virtual void write_next() = 0;

  /// Lets go of the source.
  virtual void close() {}

  void finish(const grpc::Status& status);
  void advance();

  std::shared_ptr<StreamingCall> self_;
  std::mutex mutex_;
  Permit permit_;
  grpc::ByteBuffer request_;
  grpc::ByteBuffer response_;
  std::optional<grpc::Status> requests_end_;
  bool reading_ = false;
  bool writing_ = false;
  bool cancelled_ = false;
  bool finished_ = false;
};

/// Takes one request, and then writes whatever the cursor yields that `open` makes of it.
template <class Request, class Response>
class CursorCall final : public StreamingCall {
 public:
  using Open = std::function<std::unique_ptr<Cursor<Response>>(const Request&, Permit&,
                                                               const std::weak_ptr<Listener>&)>;

  CursorCall(Permit permit, Open open) : StreamingCall(std::move(permit)), open_(std::move(open)) {}

 private:
  [[nodiscard]] bool wants_request() const override { return !cursor_; }

  void take(grpc::ByteBuffer& body) override {
    Request request;
    parse_request(body, {}, request);
    cursor_ = open_(request, permit(), weak_from_this());
  }

  void write_next() override {
    if (cursor_) {
      write_from(*cursor_);
    } else if (requests_have_ended()) {
      finish();
    }
  }

  void close() override { cursor_.reset(); }

  const Open open_;
  std::unique_ptr<Cursor<Response>> cursor_;
};

}  // namespace covey::server
