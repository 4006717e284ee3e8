#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "covey/io/feeds/datagrams.h"

namespace covey::io {

/// What a live source has brought and nobody has read yet: datagrams, or pieces of a stream. Any
/// thread may use it.
class Backlog {
 public:
  explicit Backlog(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// For a sender that cannot be slowed: drops the oldest to make room, and returns how many.
  std::size_t add_dropping(Datagram piece);
  /// For one that can: waits for room, or for close().
  void add_waiting(Datagram piece);

  /// Waits for a piece, and returns whether there is one. There is none once it is closed and
  /// empty.
  bool await();
  /// Waits likewise, and takes the oldest.
  std::optional<Datagram> take();

  void close();

 private:
  void add(Datagram piece);
  Datagram remove();

  const std::size_t most_bytes_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  std::deque<Datagram> pieces_;
  std::size_t bytes_ = 0;
  bool closed_ = false;
};

}  // namespace covey::io
