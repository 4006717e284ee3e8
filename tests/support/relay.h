#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <list>
#include <mutex>
#include <string>
#include <thread>

namespace covey::test {

/// Stands between clients and a server on loopback, and breaks their TCP connections on demand.
/// One thread may call it.
class Relay {
 public:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max();

  /// `server` is 127.0.0.1:PORT.
  explicit Relay(const std::string& server);
  ~Relay();

  [[nodiscard]] const std::string& address() const { return address_; }

  /// Closes the present connections, and drops what is under way.
  void cut();
  /// Leaves the present connections open, but lets nothing more through them.
  void silence();

  /// Lets just so many more bytes pass towards the server.
  void allow(std::size_t bytes);
  /// Whether they come to have passed.
  [[nodiscard]] bool await_allowance_spent();

 private:
  struct Link {
    int client = -1;
    int server = -1;
    bool silent = false;
    bool closed = false;
    std::jthread up;
    std::jthread down;
  };

  void accept_clients();
  void pump(Link& link, int from, int to);
  std::size_t admit(const Link& link, int to, std::size_t bytes);

  std::uint16_t server_port_;
  int listener_;
  std::string address_;

  std::mutex mutex_;  // Guards what follows, and each link's flags.
  std::condition_variable changed_;
  std::list<Link> links_;
  std::size_t allowance_ = kUnlimited;

  std::jthread acceptor_;
};

}  // namespace covey::test
