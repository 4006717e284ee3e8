#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "covey/cli/asterix/packets.h"

namespace covey::cli {

/// What a live feed has brought and the gateway has yet to forward. Any thread may use it.
class Backlog {
 public:
  explicit Backlog(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// For a sender that cannot be slowed: drops the oldest to make room, and returns how many.
  std::size_t add_dropping(asterix::Packet packet);
  /// For one that can: waits for room, or for close().
  void add_waiting(asterix::Packet packet);

  /// Waits for the oldest. Nothing once it is closed and empty.
  std::optional<asterix::Packet> take();

  void close();

 private:
  void add(asterix::Packet packet);
  asterix::Packet remove();

  const std::size_t most_bytes_;
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  std::deque<asterix::Packet> packets_;
  std::size_t bytes_ = 0;
  bool closed_ = false;
};

}  // namespace covey::cli
