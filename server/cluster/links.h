#pragma once

#include <memory>
#include <string>

#include "covey/server/nats/broker.h"

namespace covey::server {

/// A node's links to the brokers. Each kind of traffic has its own, so that neither a scan nor a
/// heartbeat waits for a checkpoint or for a subscriber's updates.
struct Links {
  /// Throws as Broker does.
  Links(const NatsOptions& options, const std::string& node)
      : log(dial(options, node + "/log")),
        results(dial(options, node + "/results")),
        heartbeats(dial(options, node + "/heartbeats")),
        calls(dial(options, node + "/calls")),
        replicas(options.replicas) {}

  std::shared_ptr<Broker> log;
  std::shared_ptr<Broker> results;
  std::shared_ptr<Broker> heartbeats;
  std::shared_ptr<Broker> calls;
  int replicas;

 private:
  /// Brokers that were started together with the node may need a while.
  static std::shared_ptr<Broker> dial(const NatsOptions& options, const std::string& name) {
    return std::make_shared<Broker>(options, name, std::chrono::seconds(15));
  }
};

}  // namespace covey::server
