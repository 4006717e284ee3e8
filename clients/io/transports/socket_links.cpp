#include <list>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/io/messages.h"
#include "covey/io/transports/destinations.h"
#include "covey/io/transports/socket.h"

namespace covey::io {
namespace {

/// For which a receiver may read nothing.
constexpr std::chrono::seconds kPatience(30);

class UdpLink final : public Link {
 public:
  explicit UdpLink(const Address& address) : socket_(Socket::sending_udp(address)) {}

  // Without pauses, a large picture would overrun a receiver's buffer of the usual size.
  void send(std::span<const Message> messages, const std::stop_token& stop) override {
    constexpr std::size_t kBurst = 32;
    for (std::size_t k = 0; k < messages.size(); ++k) {
      socket_.send(messages[k].bytes, kPatience, stop);
      if (k % kBurst == kBurst - 1) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
      }
    }
  }

 private:
  Socket socket_;
};

class TcpLink final : public Link {
 public:
  explicit TcpLink(Socket socket) : socket_(std::move(socket)) {}

  void send(std::span<const Message> messages, const std::stop_token& stop) override {
    std::string bytes;
    for (const Message& message : messages) {
      bytes += message.bytes;
    }
    socket_.send(bytes, kPatience, stop);
  }

  // A TAK server sends back what others report, and would stall if nobody read that.
  void idle() override { socket_.discard_input(); }

 private:
  Socket socket_;
};

class Callers final : public Destination {
 public:
  explicit Callers(const Address& address) : listener_(Socket::listening_tcp(address)) {
    tell(fmt::format("listening for receivers on {}:{}", address.host, listener_.local_port()));
    thread_ = std::jthread([this](const std::stop_token& stop) { admit(stop); });
  }

  void offer(const std::shared_ptr<const Messages>& messages) override {
    const std::lock_guard lock(mutex_);
    for (Outlet& outlet : outlets_) {
      outlet.offer(messages);
    }
  }

 private:
  void admit(const std::stop_token& stop) {
    constexpr std::size_t kMostReceivers = 64;
    while (!stop.stop_requested()) {
      try {
        std::optional<Socket> caller = listener_.accept(stop);
        const std::lock_guard lock(mutex_);
        outlets_.remove_if([](const Outlet& outlet) { return outlet.has_given_up(); });
        if (caller && outlets_.size() < kMostReceivers) {
          std::string name = caller->peer();
          outlets_.emplace_back(
              std::move(name), [](const std::stop_token&) { return nullptr; },
              std::make_unique<TcpLink>(std::move(*caller)));
        }
      } catch (const LinkError&) {
        // The caller has hung up already, or descriptors have run out for now.
        sleep_unless_stopped(std::chrono::milliseconds(100), stop);
      }
    }
  }

  Socket listener_;
  std::mutex mutex_;  // Guards the outlets.
  std::list<Outlet> outlets_;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<Destination> to_udp(const Address& address) {
  const auto connect = [address](const std::stop_token&) {
    return std::make_unique<UdpLink>(address);
  };
  try {
    return std::make_unique<Outlet>(address.text, connect, connect({}));
  } catch (const LinkError& error) {
    throw InvalidInput(fmt::format("cannot send to {}: {}", in_quotes(address.text), error.what()));
  }
}

std::unique_ptr<Destination> to_tcp(const Address& address) {
  return std::make_unique<Outlet>(address.text, [address](const std::stop_token& stop) {
    return std::make_unique<TcpLink>(Socket::connected_tcp(address, stop));
  });
}

std::unique_ptr<Destination> to_callers(const Address& address) {
  try {
    return std::make_unique<Callers>(address);
  } catch (const LinkError& error) {
    throw InvalidInput(
        fmt::format("cannot listen on {}: {}", in_quotes(address.text), error.what()));
  }
}

}  // namespace covey::io
