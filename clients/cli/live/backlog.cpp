#include "covey/cli/live/backlog.h"

#include <utility>

namespace covey::cli {
namespace {

std::size_t weight_of(const asterix::Packet& packet) {
  return sizeof(packet) + packet.bytes.size();
}

}  // namespace

std::size_t Backlog::add_dropping(asterix::Packet packet) {
  const std::lock_guard lock(mutex_);
  std::size_t dropped = 0;
  for (; !packets_.empty() && bytes_ + weight_of(packet) > most_bytes_; ++dropped) {
    remove();
  }
  add(std::move(packet));
  return dropped;
}

void Backlog::add_waiting(asterix::Packet packet) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] {
    return closed_ || packets_.empty() || bytes_ + weight_of(packet) <= most_bytes_;
  });
  add(std::move(packet));
}

std::optional<asterix::Packet> Backlog::take() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return closed_ || !packets_.empty(); });
  return packets_.empty() ? std::nullopt : std::optional(remove());
}

void Backlog::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

void Backlog::add(asterix::Packet packet) {
  bytes_ += weight_of(packets_.emplace_back(std::move(packet)));
  changed_.notify_all();
}

asterix::Packet Backlog::remove() {
  asterix::Packet packet = std::move(packets_.front());
  packets_.pop_front();
  bytes_ -= weight_of(packet);
  changed_.notify_all();
  return packet;
}

}  // namespace covey::cli
