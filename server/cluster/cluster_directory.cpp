#include "covey/server/cluster/cluster_directory.h"

#include <algorithm>
#include <array>
#include <utility>

#include <spdlog/spdlog.h>
#include <unistd.h>

#include "covey/server/cluster/calls/remote_calls.h"
#include "covey/server/cluster/node.h"
#include "covey/server/trackers/new_tracker.h"

namespace covey::server {
namespace {

using namespace std::chrono_literals;

v1::Tracker moving_tracker(const Listing& listing) {
  v1::Tracker tracker;
  tracker.set_name(listing.name());
  tracker.set_instance_id(listing.instance_id());
  tracker.set_state(v1::TRACKER_STATE_MOVING);
  return tracker;
}

Refusal lacks_quorum() {
  return {Refusal::Kind::kUnavailable, "this node cannot reach a quorum of its brokers"};
}

/// A page that the owners fill in, and that is sent when the last of them lets go of it.
class GatheredPage {
 public:
  GatheredPage(v1::ListTrackersResponse page, Reply<v1::ListTrackersResponse> reply)
      : reply_(std::move(reply)), page_(std::move(page)) {}
  ~GatheredPage() { reply_(nullptr, std::move(page_)); }

  void add(const v1::ListTrackersResponse& part) {
    const std::lock_guard lock(mutex_);
    auto& listed = *page_.mutable_trackers();
    for (const v1::Tracker& tracker : part.trackers()) {
      const auto place = std::ranges::partition_point(
          listed, [&](const auto& each) { return each.name() < tracker.name(); });
      if (place != listed.end() && place->instance_id() == tracker.instance_id()) {
        *place = tracker;
      }
    }
  }

 private:
  const Reply<v1::ListTrackersResponse> reply_;
  std::mutex mutex_;  // Guards what follows.
  v1::ListTrackersResponse page_;
};

class ClusterDirectory final : public TrackerDirectory {
 public:
  ClusterDirectory(HostOptions options, const NatsOptions& nats, const std::string& address)
      : node_(std::move(options), nats, address) {}

  ~ClusterDirectory() override { roster_workers_.join(); }

  void create(const v1::CreateTrackerRequest& request, Reply<v1::Tracker> reply) override {
    const auto made = std::make_shared<NewTracker>(request, node_.host.options());
    change_roster(
        [reply](const auto& error) { reply(error, {}); },
        [this, made, reply, name = request.name()] {
          const std::string& instance = made->initial.instance_id;
          node_.spread(node_.registrar.enrol(
              name, instance, [&](Store& log, Store& /*results*/) { log.write(made->writes()); }));
          spdlog::info("tracker {}: created with filter {}", name,
                       made->first.rules->pipeline.filter.type);
          describe_new(name, instance, reply);
        });
  }

  void remove(const std::string& name, const std::string& instance_id, Completion done) override {
    change_roster(done, [this, done, listing = listed(name, instance_id)] {
      node_.spread(node_.registrar.strike(listing));
      spdlog::info("tracker {}: deleted", listing.name());
      done(nullptr);
    });
  }

  std::shared_ptr<TrackerHandle> find(const std::string& name,
                                      const std::string& instance_id) override {
    const std::string instance = listed(name, instance_id).instance_id();
    if (std::shared_ptr<HostedTracker> tracker = serving_(instance)) {
      return node_.host.handle(std::move(tracker));
    }
    const std::shared_ptr<const Membership::View> view = node_.membership.view();
    const Membership::Holder* owner = view->owner_of(instance);
    if (owner == nullptr || owner->node_id == node_.membership.id()) {
      throw roster_.is_fresh() ? is_moving(name) : lacks_quorum();
    }
    return remote_tracker(node_.tunnel, owner->node_id, instance);
  }

  void list(const v1::ListTrackersRequest& request, const Visible& visible,
            Reply<v1::ListTrackersResponse> reply) override {
    const std::shared_ptr<const Roster::Version> roster = roster_.current();
    if (roster->number == 0) {
      throw lacks_quorum();
    }
    const std::shared_ptr<const Membership::View> view = node_.membership.view();
    std::map<std::string, cluster::v1::Summaries> by_owner;
    const auto page = std::make_shared<GatheredPage>(
        page_of(roster->live, request, visible,
                [&](const Listing& listing) {
                  if (const Membership::Holder* owner = view->owner_of(listing.instance_id())) {
                    by_owner[owner->node_id].add_instance_ids(listing.instance_id());
                  }
                  return moving_tracker(listing);
                }),
        std::move(reply));
    for (auto& [node_id, summaries] : by_owner) {
      summaries.set_with_statistics(request.with_statistics());
      if (node_id == node_.membership.id()) {
        page->add(summarize(summaries, serving_));
        continue;
      }
      try {
        summarize_remotely(node_.tunnel, node_id, summaries,
                           [page](const auto& /*error*/, const auto& part) { page->add(part); });
      } catch (const Refusal&) {
        break;  // This node is leaving.
      }
    }
  }

  [[nodiscard]] std::vector<v1::Tracker> list_hosted(const Visible& visible) const override {
    std::vector<v1::Tracker> hosted;
    const std::shared_ptr<const Roster::Version> roster = roster_.current();
    for (const auto& [name, listing] : roster->live) {
      if (const auto tracker = serving_(listing.instance_id()); tracker && visible(name)) {
        hosted.push_back(tracker->summarize(/*with_statistics=*/true));
      }
    }
    return hosted;
  }

  [[nodiscard]] v1::Cluster cluster() const override {
    v1::Cluster cluster;
    cluster.set_seen_from(node_.host.options().node);
    cluster.set_has_quorum(roster_.is_fresh());
    cluster.set_moving_trackers(
        std::ranges::count_if(owners(), [](const auto& owner) { return owner.second.empty(); }));
    const std::shared_ptr<const Membership::View> view = membership_.view();
    for (const auto& [id, member] : view->members) {
      (*cluster.add_nodes() = member.heartbeat->node())
          .set_silent_seconds(std::chrono::duration<double>(Clock::now() - member.heard).count());
    }
    std::sort(cluster.mutable_nodes()->begin(), cluster.mutable_nodes()->end(),
              [](const v1::Node& a, const v1::Node& b) { return a.name() < b.name(); });
    return cluster;
  }

  [[nodiscard]] std::map<std::string, std::string> owners() const override {
    const std::shared_ptr<const Membership::View> view = membership_.view();
    const std::shared_ptr<const Roster::Version> roster = roster_.current();
    std::map<std::string, std::string> owners;
    for (const auto& [name, listing] : roster->live) {
      const Membership::Holder* owner = view->owner_of(listing.instance_id());
      owners[name] =
          owner != nullptr ? view->members.at(owner->node_id).heartbeat->node().name() : "";
    }
    return owners;
  }

  void drain() override {
    if (const std::lock_guard lock(mutex_); draining_.exchange(true)) {
      return;
    }
    node_.host.begin_grace();
    roster_workers_.join();
    node_.leave();
  }

 private:
  [[nodiscard]] Listing listed(const std::string& name, const std::string& instance_id) const {
    const bool is_fresh = roster_.is_fresh();
    const std::shared_ptr<const Roster::Version> roster = roster_.current();
    const auto found = roster->live.find(name);
    if (!is_fresh && (found == roster->live.end() ||
                      (!instance_id.empty() && instance_id != found->second.instance_id()))) {
      throw lacks_quorum();  // Either refusal is final, so it must not come of an old roster.
    }
    if (found == roster->live.end()) {
      throw no_such_tracker(name);
    }
    require_instance(name, found->second.instance_id(), instance_id);
    return found->second;
  }

  /// Runs `work`, which waits for the brokers, on another thread. `fail` gets what it throws.
  void change_roster(Completion fail, std::function<void()> work) {
    constexpr int kMostWaiting = 256;
    const std::lock_guard lock(mutex_);
    if (draining_ || !roster_.is_fresh()) {
      throw draining_ ? shutting_down() : lacks_quorum();
    }
    if (roster_changes_ >= kMostWaiting) {
      throw Refusal(Refusal::Kind::kUnavailable, "too many trackers are being made or deleted");
    }
    ++roster_changes_;
    roster_workers_.post([this, fail = std::move(fail), work = std::move(work)] {
      try {
        if (draining_) {
          throw shutting_down();
        }
        work();
      } catch (const StorageError& error) {
        fail(std::make_exception_ptr(cannot_store(error.what())));
      } catch (const std::exception&) {
        fail(std::current_exception());
      }
      --roster_changes_;
    });
  }

  /// The tracker exists, so whatever keeps its owner from answering is no error.
  void describe_new(const std::string& name, const std::string& instance,
                    const Reply<v1::Tracker>& reply) {
    node_.await(2 * kLease, [&](const auto& view) { return view.owner_of(instance) != nullptr; });
    Listing listing;
    listing.set_name(name);
    listing.set_instance_id(instance);
    const auto answer = [reply, listing](const std::exception_ptr& error, v1::Tracker tracker) {
      tracker.clear_statistics();
      reply(nullptr, error ? moving_tracker(listing) : std::move(tracker));
    };
    try {
      find(name, instance)->report(answer);
    } catch (const Refusal&) {
      answer(std::current_exception(), {});
    }
  }

  Node node_;
  const Roster& roster_ = node_.registrar.roster();
  Membership& membership_ = node_.membership;
  const Serving serving_ = node_.serving();

  std::mutex
      mutex_;  // Keeps a change of the roster from being posted after its workers have ended.
  std::atomic<bool> draining_ = false;
  std::atomic<int> roster_changes_ = 0;
  WorkerPool roster_workers_{8};
};

std::string default_name(const std::string& address) {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return host.data() + address.substr(address.rfind(':'));
}

}  // namespace

std::unique_ptr<TrackerDirectory> join_cluster(HostOptions options, const NatsOptions& nats,
                                               const std::string& address) {
  if (options.node.empty()) {
    options.node = default_name(address);
  }
  return std::make_unique<ClusterDirectory>(std::move(options), nats, address);
}

}  // namespace covey::server
