#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <string_view>

#include "covey/io/transports/address.h"

namespace covey::io {

/// A connection cannot be made, or has broken. The message is the cause alone.
class LinkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A socket or a pipe, whose every wait ends soon after a request to stop. One thread at a time may
/// use it. Errors are LinkError.
class Socket {
 public:
  /// It joins the group, if the address is one.
  static Socket receiving_udp(const Address& address);
  static Socket sending_udp(const Address& address);
  static Socket connected_tcp(const Address& address, const std::stop_token& stop);
  static Socket listening_tcp(const Address& address);
  /// "-" is standard input.
  static Socket reading(const std::string& path);

  Socket(Socket&& other) noexcept;
  Socket& operator=(Socket&&) = delete;
  ~Socket();

  /// One datagram, or what has come of a stream, of which 0 bytes are the end. Nothing if stopped.
  std::optional<std::size_t> receive(std::span<char> buffer, const std::stop_token& stop);
  /// Reads and drops whatever the other end has sent.
  void discard_input() const;
  /// Fails if the other end takes nothing for `patience`, or for a moment once stopped.
  void send(std::string_view bytes, std::chrono::seconds patience, const std::stop_token& stop);
  /// Nothing if stopped.
  std::optional<Socket> accept(const std::stop_token& stop);

  [[nodiscard]] std::uint16_t local_port() const;
  /// As HOST:PORT.
  [[nodiscard]] std::string peer() const;

 private:
  explicit Socket(int descriptor);

  template <class Value>
  void set(int level, int option, const Value& value);
  void tune_stream();
  /// Returns whether it became ready within a short while.
  [[nodiscard]] bool await(short events) const;

  int descriptor_;
};

/// Returns whether it slept for all of `duration`.
bool sleep_unless_stopped(std::chrono::nanoseconds duration, const std::stop_token& stop);

}  // namespace covey::io
