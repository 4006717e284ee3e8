#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <sys/types.h>

#include "covey/server/net/security.h"

namespace covey::server {

/// Listens, and bounds the connections. gRPC can do only the first, and stops accepting for good
/// once the process has run out of descriptors. Any thread may use the const members.
class Port {
 public:
  /// Takes over a connected socket that does not block, and closes it when it likes.
  using Handler = std::function<void(int socket)>;

  /// Binds HOST:PORT. Throws InvalidInput if it cannot, or if `security` does not allow it.
  Port(const std::string& address, const Security& security, std::size_t most_connections);

  /// HOST:PORT, with the port that is really bound.
  [[nodiscard]] const std::string& address() const { return address_; }
  [[nodiscard]] std::uint64_t connections() const { return connections_; }
  /// Those that were closed at once, for being past the bound.
  [[nodiscard]] std::uint64_t refused() const { return refused_; }

  /// Calls `handler` on a thread of its own, until close().
  void start(Handler handler);
  void close();

 private:
  class Socket {
   public:
    explicit Socket(int descriptor) : descriptor_(descriptor) {}
    Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
    Socket& operator=(Socket&&) = delete;
    ~Socket();

    [[nodiscard]] int get() const { return descriptor_; }

   private:
    int descriptor_;
  };

  void serve(const std::stop_token& stop, const Handler& handler);
  void accept_from(int listener, const Handler& handler);
  void forget_closed();

  const std::size_t most_connections_;
  std::string address_;
  std::vector<Socket> listeners_;
  /// The sockets handed over. One has been closed if its descriptor means something else by now.
  std::map<int, ino_t> handed_over_;
  std::atomic<std::uint64_t> connections_ = 0;
  std::atomic<std::uint64_t> refused_ = 0;
  std::jthread thread_;
};

/// Raises the process's limit on descriptors as far as it may go. Returns how many of `wanted`
/// connections then fit beside `others`.
std::size_t make_room_for_connections(std::size_t wanted, std::size_t others);

}  // namespace covey::server
