#include "covey/server/rpc/streaming_call.h"

#include <utility>

#include "covey/server/rpc/status.h"

namespace covey::server {

Reactor* StreamingCall::start() {
  const std::lock_guard lock(mutex_);
  self_ = shared_from_this();
  permit_.listen(self_);
  advance();
  return this;
}

void StreamingCall::wake() {
  const std::lock_guard lock(mutex_);
  advance();
}

void StreamingCall::OnReadDone(bool ok) {
  const std::lock_guard lock(mutex_);
  reading_ = false;
  if (finished_) {
    return;
  }
  const grpc::Status status = guarded([&] {
    if (ok) {
      permit_.renew();
      take(request_);
    }
  });
  if (!ok || !status.ok()) {
    request_.Clear();
    requests_end_ = status;
    end_requests();
  }
  advance();
}

void StreamingCall::OnWriteDone(bool ok) {
  const std::lock_guard lock(mutex_);
  writing_ = false;
  response_.Clear();
  cancelled_ = cancelled_ || !ok;
  advance();
}

void StreamingCall::OnCancel() {
  const std::lock_guard lock(mutex_);
  cancelled_ = true;
  advance();
}

void StreamingCall::OnDone() {
  const auto last_owner = std::move(self_);
  const std::lock_guard lock(mutex_);
  close();
  permit_.end();
}

void StreamingCall::write(grpc::ByteBuffer message, bool more_follows) {
  writing_ = true;
  response_.Swap(&message);
  StartWrite(&response_,
             more_follows ? grpc::WriteOptions().set_buffer_hint() : grpc::WriteOptions());
}

void StreamingCall::finish(const grpc::Status& status) {
  finished_ = true;
  Finish(status);
}

void StreamingCall::advance() {
  if (!finished_ && !writing_) {
    const grpc::Status status = cancelled_ ? grpc::Status::CANCELLED : guarded([this] {
      permit_.renew();
      write_next();
    });
    if (!status.ok()) {
      finish(status);
    }
  }
  if (!finished_ && !reading_ && !requests_end_ && wants_request()) {
    reading_ = true;
    StartRead(&request_);
  }
}

}  // namespace covey::server
