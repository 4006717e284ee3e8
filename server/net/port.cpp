#include "covey/server/net/port.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <chrono>
#include <system_error>

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "covey/core/base/require.h"

namespace covey::server {
namespace {

using Addresses = std::unique_ptr<addrinfo, decltype(&freeaddrinfo)>;

std::pair<std::string, std::uint16_t> split_address(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  const std::string_view digits = address.substr(colon + 1);
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (colon == 0 || colon == std::string_view::npos || error != std::errc{} ||
      end != digits.end()) {
    throw InvalidInput("the address to listen on", in_quotes(address),
                       "must be HOST:PORT, with a port up to 65535");
  }
  return {std::string(address.substr(0, colon)), port};
}

Addresses look_up(std::string host, const std::string& address) {
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  }
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &found); error != 0) {
    throw InvalidInput(
        fmt::format("cannot listen on {}: {}", in_quotes(address), gai_strerror(error)));
  }
  return {found, freeaddrinfo};
}

bool is_loopback(const addrinfo& address) {
  if (address.ai_family == AF_INET6) {
    return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(address.ai_addr)->sin6_addr);
  }
  return ntohl(reinterpret_cast<const sockaddr_in*>(address.ai_addr)->sin_addr.s_addr) >> 24U ==
         IN_LOOPBACKNET;
}

in_port_t& port_in(const addrinfo& address) {
  return address.ai_family == AF_INET6 ? reinterpret_cast<sockaddr_in6*>(address.ai_addr)->sin6_port
                                       : reinterpret_cast<sockaddr_in*>(address.ai_addr)->sin_port;
}

void switch_on(int socket, int level, int option) {
  const int on = 1;
  setsockopt(socket, level, option, &on, sizeof on);
}

ino_t identity_of(int descriptor) {
  struct stat status{};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

Port::Socket::~Socket() {
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
}

// A name can have several addresses, of which the machine may lack some.
Port::Port(const std::string& address, const Security& security, std::size_t most_connections)
    : most_connections_(most_connections) {
  auto [host, port] = split_address(address);
  const Addresses found = look_up(host, address);
  int error = 0;
  for (addrinfo* each = found.get(); each != nullptr; each = each->ai_next) {
    if (!is_loopback(*each)) {
      security.require_fit_for_network(address);
    }
    port_in(*each) = htons(port);
    Socket socket(::socket(each->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    switch_on(socket.get(), SOL_SOCKET, SO_REUSEADDR);
    if (socket.get() >= 0 && bind(socket.get(), each->ai_addr, each->ai_addrlen) == 0 &&
        listen(socket.get(), SOMAXCONN) == 0) {
      getsockname(socket.get(), each->ai_addr, &each->ai_addrlen);
      port = ntohs(port_in(*each));
      listeners_.push_back(std::move(socket));
    } else if (error != EADDRINUSE) {
      error = errno;
    }
  }
  if (listeners_.empty() || error == EADDRINUSE) {
    throw InvalidInput(
        fmt::format("cannot listen on {}: {}", in_quotes(address),
                    error == EADDRINUSE ? "it is in use" : std::generic_category().message(error)));
  }
  address_ = fmt::format("{}:{}", host, port);
}

void Port::start(Handler handler) {
  thread_ = std::jthread(
      [this, handler = std::move(handler)](const std::stop_token& stop) { serve(stop, handler); });
}

void Port::close() {
  thread_ = {};
  listeners_.clear();
}

void Port::serve(const std::stop_token& stop, const Handler& handler) {
  constexpr std::chrono::milliseconds kRecount{1000};
  std::vector<pollfd> waiting;
  waiting.reserve(listeners_.size());
  for (const Socket& listener : listeners_) {
    waiting.push_back({listener.get(), POLLIN});
  }
  const std::stop_callback interrupt(stop,
                                     [this] { shutdown(listeners_.front().get(), SHUT_RDWR); });
  for (auto counted = std::chrono::steady_clock::now(); !stop.stop_requested();) {
    poll(waiting.data(), waiting.size(), kRecount.count());
    for (const pollfd& listener : waiting) {
      if (listener.revents == POLLIN) {
        accept_from(listener.fd, handler);
      }
    }
    if (const auto now = std::chrono::steady_clock::now(); now - counted >= kRecount) {
      counted = now;
      forget_closed();
    }
  }
}

void Port::accept_from(int listener, const Handler& handler) {
  const int socket = accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (socket < 0) {
    std::this_thread::sleep_for(
        std::chrono::milliseconds(1));  // Out of descriptors, it would spin.
    return;
  }
  if (handed_over_.size() >= most_connections_) {
    forget_closed();
  }
  if (handed_over_.size() >= most_connections_) {
    if (std::has_single_bit(++refused_)) {  // Ever more rarely, so that no one can flood the log.
      spdlog::warn("{} has its {} connections, and has refused {} more", address_,
                   most_connections_, refused_);
    }
    ::close(socket);
    return;
  }
  switch_on(socket, IPPROTO_TCP, TCP_NODELAY);
  handed_over_[socket] = identity_of(socket);
  connections_ = handed_over_.size();
  handler(socket);
}

void Port::forget_closed() {
  std::erase_if(handed_over_,
                [](const auto& socket) { return identity_of(socket.first) != socket.second; });
  connections_ = handed_over_.size();
}

std::size_t make_room_for_connections(std::size_t wanted, std::size_t others) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, wanted + others));
  setrlimit(RLIMIT_NOFILE, &limit);
  return std::min(wanted, std::max<std::size_t>(limit.rlim_cur, others + 1) - others);
}

}  // namespace covey::server
