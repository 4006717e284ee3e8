#include "covey/client/subscribe_attempt.h"

#include <utility>

namespace covey {

SubscribeAttempt::SubscribeAttempt(const Connection& connection,
                                   const v1::SubscribeRequest& request, const std::stop_token& stop)
    : heartbeat_(request.heartbeat_ms()),
      stream_(
          connection.prepare(context_)->PrepareAsyncSubscribe(&context_, request, &completions_)),
      on_stop_(stop, [this] { context_.TryCancel(); }) {}

SubscribeAttempt::~SubscribeAttempt() {
  if (started_ && !finished_) {
    context_.TryCancel();
    finish();
  }
  completions_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; completions_.Next(&tag, &ok);) {
  }
}

bool SubscribeAttempt::read(v1::SubscribeResponse& response, int heartbeats) {
  if (finished_) {
    return false;
  }
  bool ok = true;
  if (!std::exchange(started_, true)) {
    stream_->StartCall(this);
    ok = complete(heartbeats);
  }
  if (ok) {
    stream_->Read(&response, this);
    ok = complete(heartbeats);
  }
  if (!ok) {
    finish();
  }
  return ok;
}

/// Waits for the one operation that is under way, and returns whether it succeeded.
bool SubscribeAttempt::complete(int heartbeats) {
  void* tag = nullptr;
  bool ok = false;
  // One wait for each, so that a time in which this process was suspended counts as just one.
  for (int missed = 0; missed < heartbeats; ++missed) {
    if (completions_.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + heartbeat_) ==
        grpc::CompletionQueue::GOT_EVENT) {
      return ok;
    }
  }
  fell_silent_ = true;
  context_.TryCancel();
  completions_.Next(&tag, &ok);
  return false;
}

void SubscribeAttempt::finish() {
  finished_ = true;
  stream_->Finish(&status_, this);
  void* tag = nullptr;
  bool ok = false;
  completions_.Next(&tag, &ok);
  if (fell_silent_) {  // Even after an OK, since the last read was thrown away.
    status_ = {grpc::UNAVAILABLE, "its heartbeats have stopped"};
  }
}

}  // namespace covey
