#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "covey/cluster/v1/peers.pb.h"
#include "covey/server/nats/broker.h"
#include "covey/server/trackers/statistics.h"

namespace covey::server {

using cluster::v1::Heartbeat;
using cluster::v1::Holding;

inline constexpr std::chrono::milliseconds kHeartbeatInterval{500};
/// A node that is silent for so long is taken for dead.
inline constexpr std::chrono::milliseconds kLease{3000};

/// Which nodes are alive and what they hold, from their heartbeats. Any thread may use it.
///
/// All this is advice. If it is wrong, two nodes want one tracker, and the stream's fence decides.
class Membership {
 public:
  struct Member {
    std::shared_ptr<const Heartbeat> heartbeat;
    Clock::time_point heard;
  };

  struct Holder {
    std::string node_id;
    Holding holding;
  };

  struct View {
    /// The holder whose term is highest, if it serves the tracker.
    [[nodiscard]] const Holder* owner_of(const std::string& instance_id) const;

    /// By id, with this node.
    std::map<std::string, Member> members;
    /// By instance id. Of several, the one with the highest term.
    std::map<std::string, Holder> holders;
    /// Whether this node has listened for long enough that silence means something.
    bool is_settled = false;
  };

  explicit Membership(Broker& broker);

  [[nodiscard]] const std::string& id() const { return id_; }

  /// It may wait for a dial.
  void announce(Heartbeat own);

  /// As of now.
  [[nodiscard]] std::shared_ptr<const View> view();

 private:
  void listen(const std::stop_token& stop);
  void hear(Heartbeat heartbeat);
  [[nodiscard]] bool hears_itself(Clock::time_point now) const;

  const std::string id_;
  Broker& broker_;
  Broker::Inbox inbox_;

  std::mutex mutex_;  // Guards what follows.
  std::map<std::string, Member> members_;
  Clock::time_point last_echo_ = Clock::time_point::min();
  Clock::time_point listening_since_;
  /// Null if it is out of date.
  std::shared_ptr<const View> view_;

  std::jthread thread_;
};

}  // namespace covey::server
