#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/server/nats/broker.h"
#include "covey/server/storage/store.h"

namespace covey::server {

/// The brokers have reached a limit on their storage, and take no message until some are deleted.
class BrokersFull : public Unreachable {
 public:
  using Unreachable::Unreachable;
};

/// A JetStream stream. Any thread may use it. Its members throw Unreachable if the brokers do not
/// answer, which leaves open whether a change was made, and StorageError if they refuse.
///
/// It has no purge: nats-server 2.9 replays a partial one after a restart as a purge of everything.
class Stream {
 public:
  struct State {
    std::uint64_t first = 0;
    std::uint64_t last = 0;
    std::uint64_t messages = 0;
    std::uint64_t bytes = 0;
  };

  struct Message {
    std::uint64_t sequence = 0;
    std::string bytes;
  };

  /// Brokers know it as covey-NAME. A message's topic is one word.
  Stream(std::shared_ptr<Broker> broker, std::string name)
      : broker_(std::move(broker)), name_(std::move(name)) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t piece_bytes() const { return broker_->piece_bytes(); }

  /// Unless it exists. It has one replica on a lone broker, and else no fewer than a majority of
  /// `replicas`. Unless `keep` is 0, older messages than so many go.
  void create(int replicas, int keep = 0) const;
  /// Makes up for replicas that create() had to do without.
  void widen(int replicas) const;
  /// If it exists.
  void remove() const;

  /// Moves its link to another broker, if that reaches the stream and the present one does not.
  void keep_in_reach() const;

  /// It may be a little out of date.
  [[nodiscard]] State state() const;

  /// Adds a message directly after the sequence `after`, or returns false if that is not the last.
  /// JetStream cannot check this for an empty stream: with 0 it always succeeds.
  [[nodiscard]] bool append(std::string_view topic, std::string bytes, std::uint64_t after) const;

  /// The first message of `topic` from each of `count` sequences, without repeats. An empty topic
  /// is any. There must be one from `from` on, since a new leader may not know of it yet.
  [[nodiscard]] std::vector<Message> read(std::uint64_t from, std::size_t count = 1,
                                          std::string_view topic = "") const;

  /// Some may be gone already.
  void erase(std::span<const std::uint64_t> sequences) const;

 private:
  [[nodiscard]] std::string subject(std::string_view topic) const;
  [[nodiscard]] std::string api(std::string_view verb) const;

  std::shared_ptr<Broker> broker_;
  std::string name_;
};

}  // namespace covey::server
