#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "covey/server/cluster/calls/pipe.h"
#include "covey/server/cluster/routine.h"
#include "covey/server/nats/broker.h"

namespace covey::server {

/// Carries a node's pipes to the other nodes through the brokers. So nodes need no way to each
/// other, and whatever guards the brokers guards the calls. Any thread may use it.
class Tunnel {
 public:
  /// Makes a pipe's listener, which the tunnel keeps for as long as the call lasts.
  using Attend = std::function<std::shared_ptr<Listener>(std::shared_ptr<Pipe>)>;

  /// `answer` attends to the others' calls.
  Tunnel(Broker& broker, std::string node_id, Attend answer);
  ~Tunnel();

  /// The caller sends the first message. Throws Refusal once it is closed.
  std::shared_ptr<Pipe> call(const std::string& node_id, const Attend& attend = {});

  /// Breaks the calls to and from a node that has gone.
  void forget(const std::string& node_id);

  /// Lets the calls that it answers end for up to `patience`, and breaks all others.
  void close(std::chrono::milliseconds patience);

 private:
  struct Key {
    auto operator<=>(const Key&) const = default;

    std::string peer;
    std::uint64_t call = 0;
    Pipe::Side side{};
  };
  struct Entry {
    std::shared_ptr<Pipe> pipe;
    std::shared_ptr<Listener> listener;
  };
  /// Pipes may outlive the tunnel, and share this with it.
  struct Outbox {
    std::mutex mutex;  // Guards what follows.
    std::set<Key> due;
    Routine sender;
  };

  std::shared_ptr<Pipe> open(const Key& key, const Attend& attend);
  [[nodiscard]] std::shared_ptr<Pipe> find(const Key& key) const;
  [[nodiscard]] std::map<Key, Entry> entries() const;
  void receive(Packet packet);
  void send_due();
  void publish(const Key& key, Packet packet);

  const std::string node_id_;
  const Attend answer_;
  Broker& broker_;
  Broker::Inbox inbox_;
  const std::shared_ptr<Outbox> outbox_ = std::make_shared<Outbox>();
  std::atomic<std::uint64_t> calls_ = 0;
  /// It belongs to the sender.
  Clock::time_point next_round_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::map<Key, Entry> entries_;
  bool closed_ = false;

  std::jthread receiver_;
};

}  // namespace covey::server
