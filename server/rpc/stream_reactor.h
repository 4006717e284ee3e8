#pragma once

#include <memory>
#include <mutex>
#include <utility>

#include <grpcpp/support/server_callback.h>
#include <grpcpp/support/status.h>

#include "covey/server/rpc/call_admission.h"
#include "covey/server/rpc/status.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {

/// What the streaming calls share: one write under way at most, one ending, and owning itself until
/// gRPC is done with it. gRPC's threads and the tracker's call it; `mutex_` guards everything.
template <class Reactor, class Message>
class StreamReactor : public Reactor, public Listener {
 public:
  /// If `open` throws, or there is no room for another stream, the call ends at once.
  template <class Open>
  void start(std::shared_ptr<StreamReactor> self, CallAdmission& admission, const Open& open) {
    const std::lock_guard lock(mutex_);
    self_ = std::move(self);
    const grpc::Status status = guarded([&] {
      open();
      ticket_ = admission.admit_stream();
    });
    if (!status.ok()) {
      finish(status);
    }
    advance();
  }

  void wake() final {
    react([] {});
  }

  // NOLINTBEGIN(readability-identifier-naming): gRPC's names, from a base that tidy cannot see.
  void OnWriteDone(bool ok) final {
    react([&] {
      writing_.reset();
      cancelled_ = cancelled_ || !ok;
    });
  }

  void OnCancel() final {
    react([this] { cancelled_ = true; });
  }

  void OnDone() final {
    const auto last_owner = std::move(self_);
    const std::lock_guard lock(mutex_);
    close();
    ticket_.reset();
  }
  // NOLINTEND(readability-identifier-naming)

 protected:
  /// Makes a change, and then starts whatever can start.
  template <class Change>
  void react(const Change& change) {
    const std::lock_guard lock(mutex_);
    change();
    advance();
  }

  /// If `more_follows`, gRPC may hold the message back until the next, which saves a system call.
  void write(std::shared_ptr<const Message> message, bool more_follows = false) {
    writing_ = std::move(message);
    this->StartWrite(writing_.get(),
                     more_follows ? grpc::WriteOptions().set_buffer_hint() : grpc::WriteOptions());
  }

  void finish(const grpc::Status& status) {
    finished_ = true;
    this->Finish(status);
  }

  [[nodiscard]] bool has_finished() const { return finished_; }

 private:
  /// Calls `write` or `finish` if either is due. An exception ends the call.
  virtual void write_next() = 0;
  virtual void read_next() {}
  /// Lets go of the source.
  virtual void close() = 0;

  void advance() {
    if (!finished_ && !writing_) {
      const grpc::Status status =
          cancelled_ ? grpc::Status::CANCELLED : guarded([this] { write_next(); });
      if (!status.ok()) {
        finish(status);
      }
    }
    if (!finished_) {
      read_next();
    }
  }

  std::shared_ptr<StreamReactor> self_;

  std::mutex mutex_;
  Ticket ticket_;
  std::shared_ptr<const Message> writing_;
  bool cancelled_ = false;
  bool finished_ = false;
};

}  // namespace covey::server
