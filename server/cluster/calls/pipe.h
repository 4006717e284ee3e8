#pragma once

#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <variant>

#include "covey/cluster/v1/peers.pb.h"
#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/refusal.h"
#include "covey/server/trackers/statistics.h"

namespace covey::server {

using cluster::v1::Packet;

/// One end of one call between two nodes: messages of any size, in order, and no faster than the
/// other end takes them. It resends nothing. A lost packet breaks the call, and the client resumes
/// as it does after any break. Any thread may use it, and no call waits.
class Pipe {
 public:
  enum class Side : std::uint8_t { kCaller, kCallee };
  struct NotYet {};
  struct Ended {};

  static constexpr std::chrono::seconds kKeepalive{2};
  static constexpr std::chrono::seconds kLongestSilence{6};
  /// The most that is under way in each direction.
  static constexpr std::size_t kWindow = 512 << 10;

  /// `has_news` is called when next_packet() is worth asking. It must not call back.
  Pipe(Side side, std::size_t packet_bytes, std::function<void()> has_news)
      : side_(side), packet_bytes_(packet_bytes), has_news_(std::move(has_news)) {}

  // For its user, whose listener is woken when there may be a message or room.

  void listen(std::weak_ptr<Listener> listener);
  [[nodiscard]] bool has_room() const;
  void send(std::string message);
  /// After all that was sent. The callee's ends the call, with the error for the caller to throw.
  void end(const std::exception_ptr& error = nullptr);
  [[nodiscard]] bool has_message() const;
  /// After the messages before it, throws the callee's error, or a Refusal if the call broke.
  std::variant<std::string, NotYet, Ended> receive();

  /// Gives the call up.
  void fail(const Refusal& reason);

  // For its carrier, who must also ask for packets about once a second.

  std::optional<Packet> next_packet(Clock::time_point now);
  void take(Packet packet, Clock::time_point now);
  /// No packet need come or go any more.
  [[nodiscard]] bool is_over() const;

 private:
  void assemble();
  void fill(Packet& packet);
  void wake(std::unique_lock<std::mutex>& lock);

  const Side side_;
  const std::size_t packet_bytes_;
  const std::function<void()> has_news_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::weak_ptr<Listener> listener_;
  std::optional<Refusal> broken_;
  bool over_ = false;

  struct {
    std::deque<std::string> messages;
    /// Into the first message.
    std::size_t offset = 0;
    std::size_t waiting = 0;
    std::optional<cluster::v1::End> end;
    std::uint64_t packets = 0;
    std::uint64_t sent = 0;
    std::uint64_t credit = 0;
    Clock::time_point last;
  } out_;

  struct {
    std::deque<cluster::v1::Chunk> chunks;
    std::string message;
    bool is_whole = false;
    std::optional<cluster::v1::End> end;
    std::uint64_t packets = 0;
    std::uint64_t taken = 0;
    std::uint64_t credited = 0;
    std::optional<Clock::time_point> last;
  } in_;
};

}  // namespace covey::server
