#include "covey/io/transports/socket.h"

#include <array>
#include <condition_variable>
#include <cstring>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

namespace covey::io {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr int kSocketFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

void check(bool succeeded) {
  if (!succeeded) {
    throw LinkError(std::generic_category().message(errno));
  }
}

bool would_wait() {
  return errno == EAGAIN || errno == EINTR;
}

struct Endpoint {
  [[nodiscard]] int family() const { return storage.ss_family; }
  [[nodiscard]] sockaddr* any() { return reinterpret_cast<sockaddr*>(&storage); }
  [[nodiscard]] sockaddr_in& v4() { return reinterpret_cast<sockaddr_in&>(storage); }
  [[nodiscard]] sockaddr_in6& v6() { return reinterpret_cast<sockaddr_in6&>(storage); }

  [[nodiscard]] bool is_group() {
    return family() == AF_INET ? ntohl(v4().sin_addr.s_addr) >> 28U == 0xE
                               : v6().sin6_addr.s6_addr[0] == 0xFF;
  }

  sockaddr_storage storage{};
  socklen_t size = sizeof(storage);
};

/// At least one. Those of IPv4 come first, since that is what sensors and displays speak.
std::vector<Endpoint> resolve_address(const Address& address) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int failure =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found)) {
    throw LinkError(gai_strerror(failure));
  }
  std::vector<Endpoint> endpoints;
  for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
    Endpoint endpoint{.size = entry->ai_addrlen};
    std::memcpy(&endpoint.storage, entry->ai_addr, entry->ai_addrlen);
    endpoints.insert(endpoint.family() == AF_INET ? endpoints.begin() : endpoints.end(), endpoint);
  }
  freeaddrinfo(found);
  if (!address.interface.empty() && !endpoints.front().is_group()) {
    throw LinkError("only a multicast group can have an interface");
  }
  return endpoints;
}

/// In the form that IPv4 takes. IPv6 needs only its index.
ip_mreqn interface_of(const Address& address, Endpoint& group) {
  ip_mreqn request{group.v4().sin_addr};
  const char* name = address.interface.c_str();
  if (!address.interface.empty() &&
      (group.family() != AF_INET || inet_pton(AF_INET, name, &request.imr_address) != 1)) {
    request.imr_ifindex = static_cast<int>(if_nametoindex(name));
    if (request.imr_ifindex == 0) {
      throw LinkError("there is no such interface");
    }
  }
  return request;
}

}  // namespace

Socket::Socket(int descriptor) : descriptor_(descriptor) {
  check(descriptor >= 0);
}

Socket::Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}

Socket::~Socket() {
  if (descriptor_ >= 0) {
    close(descriptor_);
  }
}

template <class Value>
void Socket::set(int level, int option, const Value& value) {
  check(setsockopt(descriptor_, level, option, &value, sizeof(value)) == 0);
}

Socket Socket::receiving_udp(const Address& address) {
  Endpoint local = resolve_address(address).front();
  Socket made(socket(local.family(), SOCK_DGRAM | kSocketFlags, 0));
  made.set(SOL_SOCKET, SO_REUSEADDR, local.is_group() ? 1 : 0);
  made.set(SOL_SOCKET, SO_RCVBUF, 4 << 20);
  if (local.is_group() && local.family() == AF_INET) {
    // Or Linux would also deliver what other sockets have joined on other interfaces.
    made.set(IPPROTO_IP, IP_MULTICAST_ALL, 0);
    made.set(IPPROTO_IP, IP_ADD_MEMBERSHIP, interface_of(address, local));
  } else if (local.is_group()) {
    local.v6().sin6_scope_id = interface_of(address, local).imr_ifindex;
    made.set(IPPROTO_IPV6, IPV6_JOIN_GROUP,
             ipv6_mreq{local.v6().sin6_addr, local.v6().sin6_scope_id});
  }
  check(bind(made.descriptor_, local.any(), local.size) == 0);
  return made;
}

Socket Socket::sending_udp(const Address& address) {
  Endpoint remote = resolve_address(address).front();
  Socket made(socket(remote.family(), SOCK_DGRAM | kSocketFlags, 0));
  made.set(SOL_SOCKET, SO_BROADCAST, 1);
  if (remote.is_group() && remote.family() == AF_INET) {
    made.set(IPPROTO_IP, IP_MULTICAST_IF, interface_of(address, remote));
  } else if (remote.is_group()) {
    made.set(IPPROTO_IPV6, IPV6_MULTICAST_IF, interface_of(address, remote).imr_ifindex);
  }
  check(connect(made.descriptor_, remote.any(), remote.size) == 0);
  return made;
}

Socket Socket::connected_tcp(const Address& address, const std::stop_token& stop) {
  constexpr std::chrono::seconds kPatience(5);
  int failure = 0;
  for (Endpoint& remote : resolve_address(address)) {
    Socket made(socket(remote.family(), SOCK_STREAM | kSocketFlags, 0));
    made.tune_stream();
    failure = connect(made.descriptor_, remote.any(), remote.size) == 0 ? 0 : errno;
    for (const auto end = SteadyClock::now() + kPatience; failure == EINPROGRESS;) {
      if (socklen_t size = sizeof(failure); made.await(POLLOUT)) {
        check(getsockopt(made.descriptor_, SOL_SOCKET, SO_ERROR, &failure, &size) == 0);
      } else if (stop.stop_requested() || SteadyClock::now() > end) {
        failure = ETIMEDOUT;
      }
    }
    if (failure == 0) {
      return made;
    }
  }
  throw LinkError(std::generic_category().message(failure));
}

Socket Socket::listening_tcp(const Address& address) {
  Endpoint local = resolve_address(address).front();
  Socket made(socket(local.family(), SOCK_STREAM | kSocketFlags, 0));
  made.set(SOL_SOCKET, SO_REUSEADDR, 1);
  check(bind(made.descriptor_, local.any(), local.size) == 0);
  check(listen(made.descriptor_, SOMAXCONN) == 0);
  return made;
}

// Opening a named pipe would otherwise wait for its writer.
Socket Socket::reading(const std::string& path) {
  return Socket(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                            : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
}

// A pulled cable is noticed in about 25 s. A small buffer keeps a slow receiver's picture fresh.
void Socket::tune_stream() {
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 10);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 5);
  set(IPPROTO_TCP, TCP_KEEPCNT, 3);
  set(IPPROTO_TCP, TCP_NOTSENT_LOWAT, 1 << 16);
}

bool Socket::await(short events) const {
  constexpr int kMilliseconds = 50;
  pollfd wanted{descriptor_, events};
  return poll(&wanted, 1, kMilliseconds) > 0;
}

std::optional<std::size_t> Socket::receive(std::span<char> buffer, const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (await(POLLIN)) {
      const ssize_t count = read(descriptor_, buffer.data(), buffer.size());
      check(count >= 0 || would_wait());
      if (count >= 0) {
        return count;
      }
    }
  }
  return std::nullopt;
}

void Socket::discard_input() const {
  std::array<char, 1 << 16> buffer;
  check(recv(descriptor_, buffer.data(), buffer.size(), 0) >= 0 || would_wait());
}

void Socket::send(std::string_view bytes, std::chrono::seconds patience,
                  const std::stop_token& stop) {
  for (auto moved = SteadyClock::now(); !bytes.empty();) {
    const ssize_t count = ::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    // Under UDP, a refusal is that of an earlier datagram, sent while nobody listened.
    check(count >= 0 || would_wait() || errno == ECONNREFUSED);
    if (count >= 0) {
      bytes.remove_prefix(count);
      moved = SteadyClock::now();
    } else if (!await(POLLOUT) &&
               (stop.stop_requested() || SteadyClock::now() - moved > patience)) {
      throw LinkError("it has stopped reading");
    }
  }
}

std::optional<Socket> Socket::accept(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (await(POLLIN)) {
      Socket accepted(accept4(descriptor_, nullptr, nullptr, kSocketFlags));
      accepted.tune_stream();
      return accepted;
    }
  }
  return std::nullopt;
}

std::uint16_t Socket::local_port() const {
  Endpoint local;
  check(getsockname(descriptor_, local.any(), &local.size) == 0);
  return ntohs(local.family() == AF_INET ? local.v4().sin_port : local.v6().sin6_port);
}

std::string Socket::peer() const {
  Endpoint remote;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  check(getpeername(descriptor_, remote.any(), &remote.size) == 0);
  getnameinfo(remote.any(), remote.size, host.data(), host.size(), port.data(), port.size(),
              NI_NUMERICHOST | NI_NUMERICSERV);
  return fmt::format("{}:{}", host.data(), port.data());
}

bool sleep_unless_stopped(std::chrono::nanoseconds duration, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace covey::io
