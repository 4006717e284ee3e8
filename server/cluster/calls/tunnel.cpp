#include "covey/server/cluster/calls/tunnel.h"

#include <algorithm>
#include <utility>

namespace covey::server {
namespace {

using namespace std::chrono_literals;

std::string subject_of(const std::string& node_id) {
  return "covey.node." + node_id;
}

}  // namespace

Tunnel::Tunnel(Broker& broker, std::string node_id, Attend answer)
    : node_id_(std::move(node_id)),
      answer_(std::move(answer)),
      broker_(broker),
      inbox_(broker_, subject_of(node_id_)),
      receiver_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          const std::optional<std::string> bytes = inbox_.next(100ms);
          if (Packet packet; bytes && packet.ParseFromString(*bytes)) {
            receive(std::move(packet));
          }
        }
      }) {
  outbox_->sender.start(250ms, [this] { send_due(); });
}

Tunnel::~Tunnel() {
  close(0ms);
}

std::shared_ptr<Pipe> Tunnel::call(const std::string& node_id, const Attend& attend) {
  std::shared_ptr<Pipe> pipe = open({node_id, ++calls_, Pipe::Side::kCaller}, attend);
  if (!pipe) {
    throw shutting_down();
  }
  return pipe;
}

std::shared_ptr<Pipe> Tunnel::open(const Key& key, const Attend& attend) {
  Entry entry{std::make_shared<Pipe>(key.side, broker_.piece_bytes() / 4, [outbox = outbox_, key] {
    if (const std::lock_guard lock(outbox->mutex); !outbox->due.insert(key).second) {
      return;
    }
    outbox->sender.hurry();
  })};
  if (attend) {
    entry.listener = attend(entry.pipe);
    entry.pipe->listen(entry.listener);
  }
  const std::lock_guard lock(mutex_);
  return closed_ ? nullptr : entries_.emplace(key, entry).first->second.pipe;
}

std::shared_ptr<Pipe> Tunnel::find(const Key& key) const {
  const std::lock_guard lock(mutex_);
  const auto entry = entries_.find(key);
  return entry == entries_.end() ? nullptr : entry->second.pipe;
}

std::map<Tunnel::Key, Tunnel::Entry> Tunnel::entries() const {
  const std::lock_guard lock(mutex_);
  return entries_;
}

void Tunnel::forget(const std::string& node_id) {
  for (const auto& [key, entry] : entries()) {
    if (key.peer == node_id) {
      entry.pipe->fail({Refusal::Kind::kUnavailable, "the tracker's node has gone"});
    }
  }
}

void Tunnel::close(std::chrono::milliseconds patience) {
  if (const std::lock_guard lock(mutex_); std::exchange(closed_, true)) {
    return;
  }
  const auto is_answered = [](const auto& entry) {
    return entry.first.side == Pipe::Side::kCallee;
  };
  for (const auto deadline = Clock::now() + patience;
       Clock::now() < deadline && std::ranges::any_of(entries(), is_answered);) {
    std::this_thread::sleep_for(10ms);
  }
  receiver_ = {};
  outbox_->sender.stop();
  for (const auto& [key, entry] : entries()) {
    entry.pipe->fail(shutting_down());
  }
  send_due();
}

void Tunnel::receive(Packet packet) {
  const Key key{packet.sender(), packet.call(),
                packet.from_caller() ? Pipe::Side::kCallee : Pipe::Side::kCaller};
  std::shared_ptr<Pipe> pipe = find(key);
  if (!pipe && packet.from_caller() && packet.index() == 0 && !packet.broken()) {
    pipe = open(key, answer_);
  }
  if (pipe) {
    pipe->take(std::move(packet), Clock::now());
  } else if (!packet.broken()) {
    Packet unknown;
    unknown.set_broken(true);
    publish(key, std::move(unknown));
  }
}

// A packet for each in turn, so that a large message holds up no other call.
void Tunnel::send_due() {
  std::set<Key> due;
  if (Clock::now() >= next_round_) {
    next_round_ = Clock::now() + Pipe::kKeepalive / 4;
    for (const auto& [key, entry] : entries()) {
      due.insert(key);
    }
  }
  {
    const std::lock_guard lock(outbox_->mutex);
    due.merge(std::exchange(outbox_->due, {}));
  }
  for (const Key& key : due) {
    const std::shared_ptr<Pipe> pipe = find(key);
    if (!pipe) {
      continue;
    }
    std::optional<Packet> packet = pipe->next_packet(Clock::now());
    if (packet) {
      publish(key, std::move(*packet));
    }
    if (pipe->is_over()) {
      std::unique_lock lock(mutex_);
      const auto last_owner = entries_.extract(key);
      lock.unlock();
    } else if (packet) {
      const std::lock_guard lock(outbox_->mutex);
      outbox_->due.insert(key);
      outbox_->sender.hurry();
    }
  }
}

void Tunnel::publish(const Key& key, Packet packet) {
  packet.set_sender(node_id_);
  packet.set_call(key.call);
  packet.set_from_caller(key.side == Pipe::Side::kCaller);
  broker_.publish(subject_of(key.peer), packet.SerializeAsString());
}

}  // namespace covey::server
