#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "covey/io/formats.h"
#include "covey/io/transports/backlog.h"
#include "covey/io/transports/socket.h"

namespace covey::io {

/// Receives on a thread of its own, from its construction until its input ends or stop() is called.
/// So nothing is missed while a server is away. One thread may read it, and any may stop it.
class LiveSource {
 public:
  enum class Kind : std::uint8_t {
    kUdp,
    kTcp,   ///< It connects, and does so again whenever the connection ends.
    kPipe,  ///< Or a serial port. "-" is standard input.
  };

  /// Throws InvalidInput if there is no such `place`.
  LiveSource(Kind kind, const std::string& place, std::size_t most_bytes);
  ~LiveSource();

  /// The rows of the next connection, which refer to this. It waits until their format shows. Null
  /// once there are no more. A connection that was not read to its end is closed first.
  std::unique_ptr<Table> next_table(ScanInput input);

  /// What has come by then can still be read.
  void stop();

  [[nodiscard]] Kind kind() const { return kind_; }
  /// The datagrams for which there was no room.
  [[nodiscard]] std::size_t dropped() const { return dropped_; }
  /// Throws InvalidInput if the input ended in an error. Only after the last table.
  void check() const;

 private:
  void receive_datagrams(Socket& socket, const std::stop_token& stop);
  void receive_stream(Socket& socket, const std::stop_token& stop);
  void keep_connecting(const Address& address, const std::stop_token& stop);
  void hang_up();
  std::stop_source renew_connection();
  template <class Receive>
  void start(Receive receive);

  const Kind kind_;
  const std::string place_;
  std::string name_;
  /// An empty piece ends a connection.
  Backlog backlog_;
  std::atomic<std::size_t> dropped_ = 0;
  std::string failure_;  ///< Set before the backlog is closed.
  bool has_open_stream_ =
      false;  ///< Of the receiving thread: whether it has added pieces since an end.
  std::mutex connection_mutex_;  // Guards the next.
  std::stop_source connection_;

  // Of the reader:
  Time arrival_;  ///< Of the piece that it read last.
  bool is_inside_connection_ = false;
  std::jthread thread_;
};

}  // namespace covey::io
