#include "covey/io/transports/backlog.h"

#include <utility>

namespace covey::io {
namespace {

std::size_t weight_of(const Datagram& piece) {
  return sizeof(piece) + piece.bytes.size();
}

}  // namespace

std::size_t Backlog::add_dropping(Datagram piece) {
  const std::lock_guard lock(mutex_);
  std::size_t dropped = 0;
  for (; !pieces_.empty() && bytes_ + weight_of(piece) > most_bytes_; ++dropped) {
    remove();
  }
  add(std::move(piece));
  return dropped;
}

void Backlog::add_waiting(Datagram piece) {
  std::unique_lock lock(mutex_);
  changed_.wait(
      lock, [&] { return closed_ || pieces_.empty() || bytes_ + weight_of(piece) <= most_bytes_; });
  add(std::move(piece));
}

bool Backlog::await() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return closed_ || !pieces_.empty(); });
  return !pieces_.empty();
}

std::optional<Datagram> Backlog::take() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return closed_ || !pieces_.empty(); });
  return pieces_.empty() ? std::nullopt : std::optional(remove());
}

void Backlog::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

void Backlog::add(Datagram piece) {
  bytes_ += weight_of(pieces_.emplace_back(std::move(piece)));
  changed_.notify_all();
}

Datagram Backlog::remove() {
  Datagram piece = std::move(pieces_.front());
  pieces_.pop_front();
  bytes_ -= weight_of(piece);
  changed_.notify_all();
  return piece;
}

}  // namespace covey::io
