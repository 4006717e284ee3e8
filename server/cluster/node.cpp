#include "covey/server/cluster/node.h"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"

namespace covey::server {
namespace {

using namespace std::chrono_literals;

v1::Node introduction(const std::string& name, const std::string& address) {
  v1::Node node;
  node.set_name(name);
  node.set_address(address);
  node.set_version(COVEY_VERSION);
  return node;
}

}  // namespace

// No call comes through the tunnel before the ownership manager has told others of this node.
Node::Node(HostOptions options, const NatsOptions& nats, const std::string& address)
    : host(std::move(options)),
      links(nats, host.options().node),
      membership(*links.heartbeats),
      registrar(links, membership.id(), host.options().most_trackers),
      tunnel(*links.calls, membership.id(),
             [this](std::shared_ptr<Pipe> pipe) {
               return serve_call(std::move(pipe), host, serving());
             }),
      ownership_manager_(host, links, registrar.roster(), membership,
                         introduction(host.options().node, address),
                         [this](const Membership::View& view) { follow(view); }),
      crash_watch_([this](const std::string& instance_id) {
        try {
          ownership_manager_.blame(instance_id);
        } catch (const std::exception& error) {
          spdlog::error("cannot store which tracker crashed this node: {}", error.what());
        }
      }) {
  link_watch_.start(1s, [this] {
    for (const auto& link : {links.heartbeats, links.log, links.results, links.calls}) {
      Stream(link, kRosterStream).keep_in_reach();
    }
  });
  try {
    registrar.roster().refresh();
  } catch (const Unreachable& error) {
    spdlog::warn("starting without a quorum: {}", error.what());
    had_quorum_ = false;
  }
  roster_watch_.start(500ms, [this] { watch_roster(); });
  sweeper_.start(1s, [this] { sweep(); });
  await(3s, [](const Membership::View& view) { return view.is_settled; });
}

Node::~Node() {
  roster_watch_.stop();
  sweeper_.stop();
  link_watch_.stop();
  tunnel.close(0s);
  ownership_manager_.vanish();
  host.stop();
}

void Node::leave() {
  ownership_manager_.leave();
  tunnel.close(1s);
}

Serving Node::serving() const {
  return [this](const std::string& instance_id) { return ownership_manager_.serving(instance_id); };
}

void Node::await(Clock::duration patience,
                 const std::function<bool(const Membership::View&)>& holds) {
  for (const auto deadline = Clock::now() + patience;
       !holds(*membership.view()) && Clock::now() < deadline;) {
    std::this_thread::sleep_for(5ms);
  }
}

void Node::spread(std::uint64_t version) {
  ownership_manager_.hurry();
  await(kLease, [&](const Membership::View& view) {
    return std::ranges::all_of(view.members, [&](const auto& member) {
      return member.second.heartbeat->roster_version() >= version;
    });
  });
}

void Node::follow(const Membership::View& view) {
  std::set<std::string> members;
  for (const auto& [id, member] : view.members) {
    members.insert(id);
    if (registrar.roster().is_fresh() &&
        member.heartbeat->roster_version() > registrar.roster().current()->number) {
      roster_watch_.hurry();
    }
  }
  for (const std::string& id : std::exchange(members_, members)) {
    if (!members.contains(id)) {
      tunnel.forget(id);
    }
  }
}

void Node::watch_roster() {
  Roster& roster = registrar.roster();
  try {
    const std::uint64_t before = roster.current()->number;
    roster.refresh();
    if (!std::exchange(had_quorum_, true)) {
      spdlog::info("the brokers have a quorum again");
    }
    if (roster.current()->number != before) {
      ownership_manager_.hurry();
    }
  } catch (const std::exception& error) {
    if (!roster.is_fresh() && std::exchange(had_quorum_, false)) {
      spdlog::error("cannot read the roster of trackers: {}", error.what());
    }
  }
}

void Node::sweep() {
  const std::shared_ptr<const Membership::View> view = membership.view();
  if (!view->is_settled || !registrar.roster().is_fresh()) {
    return;
  }
  try {
    registrar.sweep([&](const std::string& id) { return membership.view()->members.contains(id); },
                    /*for_all=*/view->members.begin()->first == membership.id());
    if (!roster_is_wide_) {
      registrar.roster().widen();
      roster_is_wide_ = true;
    }
  } catch (const std::exception& error) {
    spdlog::debug("cannot tidy the cluster's streams for now: {}", error.what());
  }
}

}  // namespace covey::server
