#include "covey/server/cluster/ownership/ownership_manager.h"

#include <algorithm>
#include <utility>

namespace covey::server {
namespace {

using namespace std::chrono_literals;

std::vector<Taker> takers_in(const Membership::View& view) {
  std::vector<Taker> takers;
  for (const auto& [id, member] : view.members) {
    const Heartbeat& heartbeat = *member.heartbeat;
    if (heartbeat.threads() == 0) {
      continue;
    }
    Taker& taker = takers.emplace_back(Taker{id, static_cast<double>(heartbeat.threads())});
    taker.declined.insert(heartbeat.declined().begin(), heartbeat.declined().end());
    for (const Holding& holding : heartbeat.holdings()) {
      taker.held[holding.instance_id()] = holding.load();
    }
  }
  return takers;
}

/// Returns whether `next` has come, and then moves it on.
bool is_due(Clock::time_point& next, Clock::duration interval) {
  const Clock::time_point now = Clock::now();
  if (now < next) {
    return false;
  }
  next = now + interval;
  return true;
}

}  // namespace

OwnershipManager::OwnershipManager(TrackerHost& host, const Links& links, const Roster& roster,
                                   Membership& membership, v1::Node node,
                                   std::function<void(const Membership::View&)> on_step)
    : host_(host),
      links_(links),
      roster_(roster),
      membership_(membership),
      node_(std::move(node)),
      on_step_(std::move(on_step)) {
  routine_.start(50ms, [this] { step(); });
}

void OwnershipManager::end(Stage stage) {
  stage_ = stage;
  routine_.hurry();
  {
    std::unique_lock lock(mutex_);
    ended_.wait(lock, [&] { return has_ended_; });
  }
  routine_.stop();
  background_.join();
}

OwnershipManager::Ownerships OwnershipManager::ownerships() const {
  const std::lock_guard lock(mutex_);
  return ownerships_;
}

std::shared_ptr<HostedTracker> OwnershipManager::serving(const std::string& instance_id) const {
  const std::lock_guard lock(mutex_);
  const auto ownership = ownerships_.find(instance_id);
  return ownership == ownerships_.end() ? nullptr : ownership->second->tracker();
}

void OwnershipManager::blame(const std::string& instance_id) const {
  if (const Ownerships all = ownerships(); all.contains(instance_id)) {
    all.at(instance_id)->blame();
  }
}

void OwnershipManager::step() {
  const std::shared_ptr<const Membership::View> view = membership_.view();
  const std::shared_ptr<const Roster::Version> roster = roster_.current();
  review(*view, *roster);
  const bool is_in_touch = view->is_settled && roster_.is_fresh();
  if (!std::exchange(was_in_touch_, is_in_touch) && is_in_touch) {
    for (const auto& [instance, ownership] : ownerships()) {
      ownership->confirm();
    }
  }
  if (stage_ == Stage::kStaying && is_in_touch) {
    adopt_orphans(*view, *roster);
    shed(*view, *roster);
  } else {
    orphaned_since_.clear();
  }
  do_chores();
  announce(*view, *roster);
  on_step_(*view);
}

void OwnershipManager::review(const Membership::View& view, const Roster::Version& roster) {
  for (const auto& [instance, ownership] : ownerships()) {
    const std::string& name = ownership->listing().name();
    const Holding holding = ownership->holding();
    const auto listed = roster.live.find(name);
    const auto holder = view.holders.find(instance);
    if (holding.phase() == cluster::v1::PHASE_UNSPECIFIED) {
      if (const Clock::duration abstention = ownership->abstention(); abstention.count() > 0) {
        declined_until_[instance] = Clock::now() + abstention;
      }
      const std::lock_guard lock(mutex_);
      ownerships_.erase(instance);
    } else if (listed == roster.live.end() ||
               listed->second.stream_id() != ownership->listing().stream_id()) {
      ownership->drop(was_deleted(name));
    } else if (ownership->is_lost() || stage_ == Stage::kVanishing ||
               (holder != view.holders.end() && holding.term() != 0 &&
                holder->second.holding.term() > holding.term())) {
      ownership->drop(is_moving(name));
    } else if (stage_ == Stage::kLeaving) {
      ownership->hand_over();
    }
  }
}

void OwnershipManager::adopt_orphans(const Membership::View& view, const Roster::Version& roster) {
  constexpr auto kTimeToAgree = 3 * kHeartbeatInterval;
  Loads loads;
  Loads orphans;
  std::map<std::string, Clock::time_point> orphaned_since;
  for (const auto& [name, listing] : roster.live) {
    const std::string& instance = listing.instance_id();
    if (const auto holder = view.holders.find(instance); holder != view.holders.end()) {
      loads[instance] = holder->second.holding.load();
    } else {
      orphans[instance] = loads[instance] = last_loads_[instance];
      orphaned_since[instance] = orphaned_since_.try_emplace(instance, Clock::now()).first->second;
    }
  }
  last_loads_ = std::move(loads);
  orphaned_since_ = std::move(orphaned_since);
  if (orphans.empty()) {
    return;
  }
  const std::vector<Taker> takers = takers_in(view);
  std::map<std::string, std::string> placed = place(orphans, takers);
  for (const auto& [name, listing] : roster.live) {
    const std::string& instance = listing.instance_id();
    if (!orphans.contains(instance) || declined_until_.contains(instance)) {
      continue;
    }
    const bool is_overdue = Clock::now() - orphaned_since_[instance] > kTimeToAgree;
    if ((is_overdue ? place_by_lot(instance, takers) : placed[instance]) == membership_.id()) {
      const auto ownership = std::make_shared<Ownership>(
          Ownership::Means{host_, links_, background_, [this] { hurry(); }}, listing,
          orphans[instance]);
      if (const std::lock_guard lock(mutex_); ownerships_.emplace(instance, ownership).second) {
        ownership->open();
      }
    }
  }
}

// Only while all is quiet, and never a tracker that is behind: a move would hold it up for longer.
void OwnershipManager::shed(const Membership::View& view, const Roster::Version& roster) {
  std::string takers;
  for (const auto& [id, member] : view.members) {
    takers += member.heartbeat->threads() > 0 ? id : "";
  }
  if (std::exchange(takers_, takers) != takers) {
    next_shedding_ = Clock::now() + kHeartbeatInterval;
  }
  if (Clock::now() < next_shedding_ || !std::ranges::all_of(roster.live, [&](const auto& entry) {
        const auto holder = view.holders.find(entry.second.instance_id());
        return holder == view.holders.end()
                   ? Clock::now() - orphaned_since_[entry.second.instance_id()] > kLease
                   : view.owner_of(holder->first) != nullptr;
      })) {
    return;
  }
  next_shedding_ = Clock::now() + 5s;
  // During an upgrade, an older node could be chosen for a tracker that it cannot open.
  if (std::ranges::any_of(view.members, [](const auto& member) {
        const Heartbeat& heartbeat = *member.second.heartbeat;
        return heartbeat.threads() > 0 && heartbeat.tracker_format() < kTrackerFormat;
      })) {
    return;
  }
  const Ownerships own = ownerships();
  std::set<std::string> movable;
  for (const auto& [instance, ownership] : own) {
    const Membership::Holder* owner = view.owner_of(instance);
    const std::shared_ptr<HostedTracker> tracker = ownership->tracker();
    if (tracker && owner != nullptr && owner->node_id == membership_.id() &&
        tracker->lag() <= 2 * host_.options().limits.pause_at.scans) {
      movable.insert(instance);
    }
  }
  for (const std::string& instance : surplus(membership_.id(), takers_in(view), movable)) {
    own.at(instance)->hand_over();
  }
}

void OwnershipManager::do_chores() {
  const Clock::time_point now = Clock::now();
  std::erase_if(declined_until_, [&](const auto& declined) { return declined.second <= now; });
  if (!is_due(next_measuring_, 1s)) {
    return;
  }
  // This node may be the one that is cut off, and its clients better off with another.
  const bool dismisses = !roster_.is_fresh() && now - had_quorum_ >= 10s;
  had_quorum_ = roster_.is_fresh() || dismisses ? now : had_quorum_;
  const bool widens = roster_.is_fresh() && is_due(next_widening_, 10s);
  for (const auto& [instance, ownership] : ownerships()) {
    ownership->measure_load();
    if (widens) {
      ownership->widen();
    }
    if (const auto tracker = ownership->tracker(); tracker && dismisses) {
      tracker->context()->dismiss_streams();
    }
  }
}

void OwnershipManager::announce(const Membership::View& view, const Roster::Version& roster) {
  const Stage stage = stage_;
  const std::size_t threads = host_.options().threads;
  Heartbeat heartbeat;
  v1::Node& node = *heartbeat.mutable_node() = node_;
  node.set_leaving(stage != Stage::kStaying);
  heartbeat.set_threads(!node.leaving() && view.is_settled && roster_.is_fresh() ? threads : 0);
  heartbeat.set_roster_version(roster.number);
  heartbeat.set_tracker_format(kTrackerFormat);
  for (const auto& [instance, until] : declined_until_) {
    heartbeat.add_declined(instance);
  }
  const Ownerships own = ownerships();
  for (const auto& [instance, ownership] : own) {
    if (Holding holding = ownership->holding(); holding.phase() != cluster::v1::PHASE_UNSPECIFIED) {
      node.set_load(node.load() + holding.load() / static_cast<double>(threads));
      *heartbeat.add_holdings() = std::move(holding);
    }
  }
  heartbeat.set_gone(node.leaving() && own.empty());

  const std::string news = heartbeat.SerializeAsString();
  const bool is_news = std::exchange(last_news_, news) != news;
  if (stage != Stage::kVanishing && (is_news || Clock::now() - announced_ >= kHeartbeatInterval)) {
    for (const auto& [instance, ownership] : own) {
      if (const std::shared_ptr<HostedTracker> tracker = ownership->tracker()) {
        node.set_trackers(node.trackers() + 1);
        node.set_lag_records(node.lag_records() + tracker->lag());
      }
    }
    announced_ = Clock::now();
    membership_.announce(heartbeat);
  }
  if (heartbeat.gone()) {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    ended_.notify_all();
  }
}

}  // namespace covey::server
