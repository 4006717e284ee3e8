#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <thread>

#include "covey/cli/input/formats.h"
#include "covey/cli/live/backlog.h"

namespace covey::cli {

/// Receives UDP datagrams or standard input on a thread of its own, from its construction until
/// the input ends or the process is interrupted. So nothing is missed while a server is away.
class Feed {
 public:
  /// `udp` is HOST:PORT, where the host may be a multicast group, or empty for standard input.
  /// Throws InvalidInput if it cannot listen there.
  Feed(const std::string& udp, std::size_t most_bytes);
  ~Feed();

  /// Its rows, which refer to this. For standard input it waits for the header.
  std::unique_ptr<Table> open(const ScanInput& input);

  /// The datagrams for which there was no room.
  [[nodiscard]] std::size_t dropped() const { return dropped_; }
  /// Throws if the input ended in an error.
  void check() const;

 private:
  struct Socket;

  void receive(const std::stop_token& stop);
  /// Returns whether more can come.
  bool receive_once(int descriptor);

  std::unique_ptr<Socket> socket_;
  std::string name_;
  Backlog backlog_;
  std::size_t received_ = 0;
  std::atomic<std::size_t> dropped_ = 0;
  std::atomic<int> error_ = 0;
  std::jthread thread_;
};

}  // namespace covey::cli
