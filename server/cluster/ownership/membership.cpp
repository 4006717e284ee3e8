#include "covey/server/cluster/ownership/membership.h"

#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/require.h"
#include "covey/proto/wire.h"

namespace covey::server {
namespace {

constexpr const char* kHeartbeats = "covey.heartbeats";

}  // namespace

const Membership::Holder* Membership::View::owner_of(const std::string& instance_id) const {
  const auto holder = holders.find(instance_id);
  return holder != holders.end() && holder->second.holding.phase() == cluster::v1::PHASE_SERVING
             ? &holder->second
             : nullptr;
}

Membership::Membership(Broker& broker)
    : id_(unique_id().substr(0, 16)),
      broker_(broker),
      inbox_(broker_, kHeartbeats),
      thread_([this](const std::stop_token& stop) { listen(stop); }) {}

void Membership::announce(Heartbeat own) {
  own.set_id(id_);
  const std::string bytes = own.SerializeAsString();
  {
    const std::lock_guard lock(mutex_);
    members_[id_] = {std::make_shared<Heartbeat>(std::move(own)), Clock::now()};
    view_.reset();
  }
  broker_.publish(kHeartbeats, bytes);
}

void Membership::listen(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const std::optional<std::string> bytes = inbox_.next(std::chrono::milliseconds(100));
    if (Heartbeat heartbeat; bytes && heartbeat.ParseFromString(*bytes)) {
      hear(std::move(heartbeat));
    }
  }
}

bool Membership::hears_itself(Clock::time_point now) const {
  return last_echo_ > now - 3 * kHeartbeatInterval;
}

void Membership::hear(Heartbeat heartbeat) {
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  const std::string id = heartbeat.id();
  if (id == id_) {
    listening_since_ = hears_itself(now) ? listening_since_ : now;
    last_echo_ = now;
    return;
  }
  view_.reset();
  if (heartbeat.gone()) {
    spdlog::info("node {} has left", in_quotes(heartbeat.node().name()));
    members_.erase(id);
    return;
  }
  if (!members_.contains(id)) {
    spdlog::info("node {} is in the cluster", in_quotes(heartbeat.node().name()));
  }
  members_[id] = {std::make_shared<Heartbeat>(std::move(heartbeat)), now};
}

// A node that does not hear itself is deaf or was paused, so others' silence does not count then.
std::shared_ptr<const Membership::View> Membership::view() {
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  const bool is_settled = hears_itself(now) && now - listening_since_ >= 2 * kHeartbeatInterval;
  const std::size_t lapsed = std::erase_if(members_, [&](const auto& entry) {
    const auto& [id, member] = entry;
    if (!is_settled || id == id_ || now - std::max(member.heard, listening_since_) < kLease) {
      return false;
    }
    spdlog::warn("node {} has fallen silent", in_quotes(member.heartbeat->node().name()));
    return true;
  });
  if (view_ && lapsed == 0 && view_->is_settled == is_settled) {
    return view_;
  }
  View view{.members = members_, .is_settled = is_settled};
  for (const auto& [id, member] : members_) {
    for (const Holding& holding : member.heartbeat->holdings()) {
      Holder& holder = view.holders[holding.instance_id()];
      if (holder.node_id.empty() || holding.term() > holder.holding.term()) {
        holder = {id, holding};
      }
    }
  }
  view_ = std::make_shared<View>(std::move(view));
  return view_;
}

}  // namespace covey::server
