#include "covey/cli/live/feed.h"

#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/multicast.hpp>
#include <boost/asio/ip/udp.hpp>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include "covey/cli/asterix/asterix_table.h"
#include "covey/cli/terminal/interrupts.h"
#include "covey/cli/terminal/messages.h"
#include "covey/core/base/require.h"

namespace covey::cli {
namespace {

namespace ip = boost::asio::ip;

ip::udp::endpoint endpoint_of(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  }
  const double port = parse_number(address.substr(colon + 1));
  boost::system::error_code error;
  const ip::address parsed = ip::make_address(host == "localhost" ? "127.0.0.1" : host, error);
  if (error || colon == std::string::npos || !(port >= 0 && port <= 65535) ||
      port != std::floor(port)) {
    throw InvalidInput("--udp", in_quotes(address),
                       "must be an IP address and a port, as in 239.1.2.3:8600");
  }
  return {parsed, static_cast<std::uint16_t>(port)};
}

}  // namespace

struct Feed::Socket {
  explicit Socket(const ip::udp::endpoint& endpoint) : socket(context, endpoint.protocol()) {
    const bool is_group = endpoint.address().is_multicast();
    socket.set_option(ip::udp::socket::reuse_address(is_group));
    socket.set_option(ip::udp::socket::receive_buffer_size(4 << 20));
    socket.bind(endpoint);
    if (is_group) {
      socket.set_option(ip::multicast::join_group(endpoint.address()));
    }
  }

  boost::asio::io_context context;
  ip::udp::socket socket;
};

Feed::Feed(const std::string& udp, std::size_t most_bytes)
    : name_("standard input"), backlog_(most_bytes) {
  if (!udp.empty()) {
    try {
      socket_ = std::make_unique<Socket>(endpoint_of(udp));
    } catch (const boost::system::system_error& error) {
      throw InvalidInput(fmt::format("cannot listen on {}: {}", in_quotes(udp), error.what()));
    }
    name_ = fmt::format("{}:{}", udp.substr(0, udp.rfind(':')),
                        socket_->socket.local_endpoint().port());
    tell("listening for ASTERIX on " + name_);
  }
  catch_interrupts();
  thread_ = std::jthread([this](const std::stop_token& stop) { receive(stop); });
}

Feed::~Feed() {
  thread_.request_stop();
  backlog_.close();
}

std::unique_ptr<Table> Feed::open(const ScanInput& input) {
  if (socket_) {
    return std::make_unique<asterix::AsterixTable>(
        asterix::Packets{name_, [this] { return backlog_.take(); }});
  }
  return open_table(input, Bytes(name_, [this](std::span<char> buffer) {
                      const std::optional<asterix::Packet> piece = backlog_.take();
                      return piece ? piece->bytes.copy(buffer.data(), buffer.size()) : 0;
                    }));
}

void Feed::check() const {
  if (error_ != 0) {
    throw std::system_error(error_, std::generic_category(), name_ + ": cannot be read");
  }
}

void Feed::receive(const std::stop_token& stop) {
  constexpr int kMillisecondsBetweenLooks = 50;
  pollfd source{socket_ ? socket_->socket.native_handle() : STDIN_FILENO, POLLIN};
  while (!stop.stop_requested() && caught_interrupt() == 0 &&
         (poll(&source, 1, kMillisecondsBetweenLooks) <= 0 || receive_once(source.fd))) {
  }
  backlog_.close();
}

bool Feed::receive_once(int descriptor) {
  std::array<char, Bytes::kBlock> buffer;  // It holds the largest datagram too.
  const ssize_t count = socket_ ? recv(descriptor, buffer.data(), buffer.size(), MSG_DONTWAIT)
                                : read(descriptor, buffer.data(), buffer.size());
  if (count < 0) {
    error_ = errno == EINTR || errno == EAGAIN ? 0 : errno;
    return error_ == 0;
  }
  asterix::Packet packet{std::string(buffer.data(), count)};
  if (!socket_) {
    if (count > 0) {
      backlog_.add_waiting(std::move(packet));
    }
    return count > 0;
  }
  packet.place = fmt::format("datagram {}", ++received_);
  packet.arrival =
      Time{std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()};
  const std::size_t before = dropped_.fetch_add(backlog_.add_dropping(std::move(packet)));
  if (std::bit_width(before) != std::bit_width(dropped_.load())) {
    tell(fmt::format("warning: the buffer is full; oldest datagrams dropped so far: {}",
                     dropped_.load()));
  }
  return true;
}

}  // namespace covey::cli
