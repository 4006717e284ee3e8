#include "covey/test/relay.h"

#include <algorithm>
#include <array>
#include <system_error>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include "covey/test/eventually.h"

namespace covey::test {
namespace {

sockaddr_in loopback_address(std::uint16_t port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

/// Accepted sockets inherit the option.
int prompt_socket() {
  const int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int on = 1;
  setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return descriptor;
}

}  // namespace

Relay::Relay(const std::string& server)
    : server_port_(std::stoi(server.substr(server.rfind(':') + 1))), listener_(prompt_socket()) {
  sockaddr_in own = loopback_address(0);
  socklen_t size = sizeof own;
  auto* const name = reinterpret_cast<sockaddr*>(&own);
  if (bind(listener_, name, size) != 0 || listen(listener_, SOMAXCONN) != 0 ||
      getsockname(listener_, name, &size) != 0) {
    throw std::system_error(errno, std::generic_category(), "the relay cannot listen");
  }
  address_ = "127.0.0.1:" + std::to_string(ntohs(own.sin_port));
  acceptor_ = std::jthread([this] { accept_clients(); });
}

Relay::~Relay() {
  shutdown(listener_, SHUT_RDWR);
  acceptor_.join();
  close(listener_);
  cut();
}

void Relay::cut() {
  std::list<Link> ended;
  {
    const std::lock_guard lock(mutex_);
    ended.swap(links_);
    for (Link& link : ended) {
      link.closed = true;
      shutdown(link.client, SHUT_RDWR);
      shutdown(link.server, SHUT_RDWR);
    }
  }
  changed_.notify_all();
  for (Link& link : ended) {
    link.up.join();
    link.down.join();
    close(link.client);
    close(link.server);
  }
}

void Relay::silence() {
  const std::lock_guard lock(mutex_);
  for (Link& link : links_) {
    link.silent = true;
  }
}

void Relay::allow(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  allowance_ = bytes;
  changed_.notify_all();
}

bool Relay::await_allowance_spent() {
  std::unique_lock lock(mutex_);
  return changed_.wait_for(lock, kPatience, [this] { return allowance_ == 0; });
}

void Relay::accept_clients() {
  for (int client = 0; (client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC)) >= 0;) {
    const int server = prompt_socket();
    const sockaddr_in target = loopback_address(server_port_);
    if (connect(server, reinterpret_cast<const sockaddr*>(&target), sizeof target) != 0) {
      close(client);
      close(server);
      continue;
    }
    const std::lock_guard lock(mutex_);
    Link& link = links_.emplace_back(Link{.client = client, .server = server});
    link.up = std::jthread([this, &link] { pump(link, link.client, link.server); });
    link.down = std::jthread([this, &link] { pump(link, link.server, link.client); });
  }
}

void Relay::pump(Link& link, int from, int to) {
  std::array<char, 1U << 14U> buffer{};
  ssize_t received = 0;
  ssize_t sent = 0;
  while (sent == received && (received = recv(from, buffer.data(), buffer.size(), 0)) > 0) {
    for (sent = 0; sent < received;) {
      const ssize_t more = send(to, &buffer[sent], admit(link, to, received - sent), MSG_NOSIGNAL);
      if (more <= 0) {
        break;
      }
      sent += more;
    }
  }
  const std::lock_guard lock(mutex_);
  if (!link.silent) {
    link.closed = true;
    shutdown(from, SHUT_RDWR);
    shutdown(to, SHUT_RDWR);
    changed_.notify_all();
  }
}

/// Waits until some of `bytes` may pass, and returns how many. None may once the link is closed.
std::size_t Relay::admit(const Link& link, int to, std::size_t bytes) {
  const bool counted = to == link.server;
  std::unique_lock lock(mutex_);
  changed_.wait(lock,
                [&] { return link.closed || (!link.silent && (!counted || allowance_ > 0)); });
  if (link.closed || !counted) {
    return link.closed ? 0 : bytes;
  }
  bytes = std::min(bytes, allowance_);
  allowance_ -= bytes;
  if (allowance_ == 0) {
    changed_.notify_all();
  }
  return bytes;
}

}  // namespace covey::test
