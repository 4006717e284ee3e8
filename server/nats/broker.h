#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/server/nats/options.h"

namespace covey::server {

/// A link to any one of the brokers, which is dialled again when it breaks. Nothing is held back
/// meanwhile, so no message turns up long after it was sent. Any thread may use it, and any call
/// may wait for a dial. It hides libnats.
class Broker {
 public:
  struct Request {
    std::string subject;
    std::string payload;
    /// Unless it is 0, a stream takes the message only directly after this sequence.
    std::uint64_t after = 0;
  };

  /// Brokers show it as `name`. Waits up to `patience` for one of them. Throws InvalidInput if
  /// they turn it away, and Unreachable if none answers.
  Broker(NatsOptions options, std::string name, std::chrono::seconds patience);

  /// The most that one message should carry, which leaves ample room for its envelope.
  [[nodiscard]] std::size_t piece_bytes() const { return piece_bytes_; }

  /// It may be lost.
  void publish(const std::string& subject, std::string_view payload);

  // These throw Unreachable without an answer to each request.
  std::string request(const Request& request, std::chrono::milliseconds timeout);
  std::vector<std::string> request_all(std::span<const Request> requests,
                                       std::chrono::milliseconds timeout);

  /// Moves to a broker whose answer to `probe` is good, if the present one's is not. A broker that
  /// is cut off from the others would else keep its links for good.
  void seek(const Request& probe, const std::function<bool(const std::string&)>& is_good);

  /// What is published to one subject while there is a link. One thread at a time may use it.
  class Inbox {
   public:
    Inbox(Broker& broker, std::string subject);
    ~Inbox();

    std::optional<std::string> next(std::chrono::milliseconds timeout);

   private:
    Broker& broker_;
    const std::string subject_;
    std::unique_ptr<struct Subscribed> subscribed_;
  };

 private:
  /// Throws Unreachable.
  std::shared_ptr<struct Link> link();

  const NatsOptions options_;
  const std::string name_;
  std::size_t piece_bytes_ = 0;

  std::mutex mutex_;  // Guards what follows.
  std::shared_ptr<Link> link_;
  std::chrono::steady_clock::time_point next_dial_;
  std::string dial_error_;
};

}  // namespace covey::server
