#include "covey/server/cluster/calls/pipe.h"

#include <algorithm>
#include <utility>

#include "covey/core/base/invalid_input.h"

namespace covey::server {
namespace {

/// What a chunk counts for beyond its bytes, so that only so many small messages are under way.
constexpr std::size_t kChunkCost = 4096;

Refusal lost_touch() {
  return {Refusal::Kind::kUnavailable, "lost touch with the tracker's node"};
}

cluster::v1::End end_for(const std::exception_ptr& error) {
  cluster::v1::End end;
  try {
    if (error) {
      std::rethrow_exception(error);
    }
  } catch (const InvalidInput& invalid) {
    end.set_invalid_input(invalid.what());
  } catch (const Refusal& refusal) {
    end.set_refusal(refusal.what());
    end.set_refusal_kind(static_cast<std::uint32_t>(refusal.kind()));
  } catch (const std::exception& other) {
    end.set_refusal(other.what());
    end.set_refusal_kind(static_cast<std::uint32_t>(Refusal::Kind::kTrackerFailed));
  }
  return end;
}

void throw_error_of(const cluster::v1::End& end) {
  if (end.has_invalid_input()) {
    throw InvalidInput(end.invalid_input());
  }
  if (end.has_refusal()) {
    throw Refusal(static_cast<Refusal::Kind>(end.refusal_kind()), end.refusal());
  }
}

}  // namespace

void Pipe::listen(std::weak_ptr<Listener> listener) {
  const std::lock_guard lock(mutex_);
  listener_ = std::move(listener);
}

bool Pipe::has_room() const {
  const std::lock_guard lock(mutex_);
  return !over_ && !broken_ && out_.waiting < kWindow / 2;
}

void Pipe::send(std::string message) {
  {
    const std::lock_guard lock(mutex_);
    out_.waiting += message.size() + kChunkCost;
    out_.messages.push_back(std::move(message));
  }
  has_news_();
}

void Pipe::end(const std::exception_ptr& error) {
  {
    const std::lock_guard lock(mutex_);
    out_.end = end_for(error);
  }
  has_news_();
}

bool Pipe::has_message() const {
  const std::lock_guard lock(mutex_);
  return in_.is_whole;
}

std::variant<std::string, Pipe::NotYet, Pipe::Ended> Pipe::receive() {
  std::unique_lock lock(mutex_);
  if (std::exchange(in_.is_whole, false)) {
    std::string message = std::exchange(in_.message, {});
    assemble();
    const bool owes_credit = in_.taken - in_.credited >= kWindow / 4;
    lock.unlock();
    if (owes_credit) {
      has_news_();
    }
    return message;
  }
  if (broken_) {
    throw Refusal(*broken_);
  }
  if (in_.end) {
    throw_error_of(*in_.end);
    return Ended{};
  }
  return NotYet{};
}

// Only the next message's chunks are taken, so one message and one window are held at most.
void Pipe::assemble() {
  for (; !in_.is_whole && !in_.chunks.empty(); in_.chunks.pop_front()) {
    const cluster::v1::Chunk& chunk = in_.chunks.front();
    in_.message += chunk.contents();
    in_.is_whole = chunk.ends_message();
    in_.taken += chunk.contents().size() + kChunkCost;
  }
}

void Pipe::fail(const Refusal& reason) {
  std::unique_lock lock(mutex_);
  if (!over_ && !broken_) {
    broken_ = reason;
    wake(lock);
    has_news_();
  }
}

void Pipe::wake(std::unique_lock<std::mutex>& lock) {
  const std::weak_ptr<Listener> weak = listener_;
  lock.unlock();
  if (const std::shared_ptr<Listener> listener = weak.lock()) {
    listener->wake();
  }
}

std::optional<Packet> Pipe::next_packet(Clock::time_point now) {
  std::unique_lock lock(mutex_);
  if (over_) {
    return std::nullopt;
  }
  in_.last = in_.last.value_or(now);
  Packet packet;
  if (broken_ || now - *in_.last > kLongestSilence) {
    broken_ = broken_.value_or(lost_touch());
    over_ = true;
    packet.set_broken(true);
    wake(lock);
    return packet;
  }
  const bool was_full = out_.waiting >= kWindow / 2;
  fill(packet);
  if (packet.chunks().empty() && !packet.has_end() && in_.taken - in_.credited < kWindow / 4 &&
      (now - out_.last < kKeepalive || (side_ == Side::kCaller && out_.packets == 0))) {
    return std::nullopt;
  }
  packet.set_index(out_.packets++);
  packet.set_credit(in_.credited = in_.taken);
  out_.last = now;
  if (was_full && out_.waiting < kWindow / 2) {
    wake(lock);
  }
  return packet;
}

void Pipe::fill(Packet& packet) {
  for (std::size_t room = packet_bytes_;
       room > 0 && !out_.messages.empty() && out_.sent - out_.credit < kWindow;) {
    const std::string& message = out_.messages.front();
    cluster::v1::Chunk& chunk = *packet.add_chunks();
    chunk.set_contents(message.substr(out_.offset, room));
    const std::size_t size = chunk.contents().size();
    room -= size;
    out_.offset += size;
    out_.waiting -= size;
    out_.sent += size + kChunkCost;
    if (out_.offset == message.size()) {
      chunk.set_ends_message(true);
      out_.messages.pop_front();
      out_.offset = 0;
      out_.waiting -= kChunkCost;
    }
  }
  if (out_.end && out_.messages.empty()) {
    *packet.mutable_end() = *std::exchange(out_.end, std::nullopt);
    over_ = side_ == Side::kCallee;
  }
}

void Pipe::take(Packet packet, Clock::time_point now) {
  std::unique_lock lock(mutex_);
  if (over_ || broken_) {
    return;
  }
  in_.last = now;
  if (packet.broken() || packet.index() != in_.packets++) {
    broken_ = lost_touch();
    over_ = packet.broken();
  } else {
    out_.credit = packet.credit();
    std::move(packet.mutable_chunks()->begin(), packet.mutable_chunks()->end(),
              std::back_inserter(in_.chunks));
    assemble();
    if (packet.has_end()) {
      in_.end = packet.end();
      over_ = side_ == Side::kCaller;
    }
  }
  const bool has_news =
      over_ || broken_ || !out_.messages.empty() || in_.taken - in_.credited >= kWindow / 4;
  wake(lock);
  if (has_news) {
    has_news_();
  }
}

bool Pipe::is_over() const {
  const std::lock_guard lock(mutex_);
  return over_;
}

}  // namespace covey::server
