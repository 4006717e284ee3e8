#include "covey/io/transports/live_source.h"

#include <bit>
#include <chrono>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/io/messages.h"
#include "covey/io/wall_clock.h"

namespace covey::io {

template <class Receive>
void LiveSource::start(Receive receive) {
  thread_ = std::jthread([this, receive = std::move(receive)](const std::stop_token& stop) mutable {
    try {
      receive(stop);
    } catch (const LinkError& error) {
      failure_ = error.what();
    }
    backlog_.close();
  });
}

LiveSource::LiveSource(Kind kind, const std::string& place, std::size_t most_bytes)
    : kind_(kind),
      place_(place),
      name_(place == "-" ? "standard input" : place),
      backlog_(most_bytes) {
  try {
    if (kind == Kind::kUdp) {
      Socket socket = Socket::receiving_udp(Address("--udp", place));
      name_ = fmt::format("{}:{}", place.substr(0, place.rfind(':')), socket.local_port());
      tell("listening for NMEA, SBS or ASTERIX on " + name_);
      start([this, socket = std::move(socket)](const std::stop_token& stop) mutable {
        receive_datagrams(socket, stop);
      });
    } else if (kind == Kind::kTcp) {
      start([this, address = Address("--tcp", place)](const std::stop_token& stop) {
        keep_connecting(address, stop);
      });
    } else {
      start([this, socket = Socket::reading(place)](const std::stop_token& stop) mutable {
        receive_stream(socket, stop);
      });
    }
  } catch (const LinkError& error) {
    throw InvalidInput(fmt::format("cannot listen on {}: {}", in_quotes(place), error.what()));
  }
}

LiveSource::~LiveSource() {
  stop();
  backlog_.close();
}

void LiveSource::stop() {
  thread_.request_stop();
}

std::unique_ptr<Table> LiveSource::next_table(ScanInput input) {
  if (is_inside_connection_) {  // Its reader has given up.
    hang_up();
  }
  while (is_inside_connection_) {
    const std::optional<Datagram> piece = backlog_.take();
    is_inside_connection_ = piece && !piece->bytes.empty();
  }
  if (!backlog_.await()) {
    return nullptr;
  }
  input.path = place_;
  if (kind_ == Kind::kUdp) {
    return open_table(input, Datagrams{name_, [this] { return backlog_.take(); }});
  }
  is_inside_connection_ = true;
  const auto fetch = [this](std::span<char> buffer) -> std::size_t {
    const std::optional<Datagram> piece = backlog_.take();
    is_inside_connection_ = piece && !piece->bytes.empty();
    if (!is_inside_connection_) {
      return 0;
    }
    arrival_ = piece->arrival.value();
    return piece->bytes.copy(buffer.data(), buffer.size());
  };
  return open_table(input, Bytes(name_, fetch), [this] { return arrival_; });
}

void LiveSource::hang_up() {
  const std::lock_guard lock(connection_mutex_);
  connection_.request_stop();
}

std::stop_source LiveSource::renew_connection() {
  const std::lock_guard lock(connection_mutex_);
  return connection_ = {};
}

void LiveSource::check() const {
  if (!failure_.empty()) {
    throw InvalidInput(fmt::format("{}: cannot be read: {}", name_, failure_));
  }
}

void LiveSource::receive_datagrams(Socket& socket, const std::stop_token& stop) {
  std::vector<char> buffer(Bytes::kBlock);  // It holds the largest.
  std::size_t received = 0;
  while (const std::optional<std::size_t> count = socket.receive(buffer, stop)) {
    const std::size_t before = dropped_.fetch_add(backlog_.add_dropping(
        {std::string(buffer.data(), *count), {++received, "datagram"}, wall_clock()}));
    if (std::bit_width(before) != std::bit_width(dropped_.load())) {
      tell(fmt::format("warning: {}: the buffer is full; oldest datagrams dropped so far: {}",
                       name_, dropped_.load()));
    }
  }
}

void LiveSource::receive_stream(Socket& socket, const std::stop_token& stop) {
  std::vector<char> buffer(Bytes::kBlock);
  while (const std::size_t count = socket.receive(buffer, stop).value_or(0)) {
    backlog_.add_waiting({.bytes = std::string(buffer.data(), count), .arrival = wall_clock()});
    has_open_stream_ = true;
  }
}

void LiveSource::keep_connecting(const Address& address, const std::stop_token& stop) {
  constexpr std::chrono::seconds kPause(1);
  std::string last_told;
  do {
    std::string cause = "it has closed the connection";
    try {
      Socket socket = Socket::connected_tcp(address, stop);
      if (last_told != cause) {  // Or one that hangs up on everyone would fill the log.
        tell("connected to " + name_);
        last_told.clear();
      }
      const std::stop_source connection = renew_connection();
      const std::stop_callback on_stop(stop, [this] { hang_up(); });
      receive_stream(socket, connection.get_token());
      cause = connection.stop_requested() ? "what it sends cannot be read" : cause;
    } catch (const LinkError& error) {
      cause = error.what();
    }
    if (std::exchange(has_open_stream_, false)) {
      backlog_.add_waiting({});
      last_told.clear();
    }
    if (!stop.stop_requested() && std::exchange(last_told, cause) != cause) {
      tell(fmt::format("warning: {}: {}; trying again every second", name_, cause));
    }
  } while (sleep_unless_stopped(kPause, stop));
}

}  // namespace covey::io
