#pragma once

// Internal to Broker.

#include <memory>
#include <string>

#include <nats/nats.h>

#include "covey/server/nats/options.h"

namespace covey::server {

struct NatsDeleter {
  void operator()(natsConnection* connection) const { natsConnection_Destroy(connection); }
  void operator()(natsMsg* message) const { natsMsg_Destroy(message); }
  void operator()(natsOptions* options) const { natsOptions_Destroy(options); }
  void operator()(natsSubscription* subscription) const { natsSubscription_Destroy(subscription); }
};

template <class Object>
using NatsPointer = std::unique_ptr<Object, NatsDeleter>;

/// What `make` writes to the address that it is given, or null if it fails with `status`.
template <class Object>
NatsPointer<Object> made_by(natsStatus& status, const auto& make) {
  Object* object = nullptr;
  status = make(&object);
  return NatsPointer<Object>(object);
}

/// One connection to one broker, which stays closed once it breaks.
struct Link {
  NatsPointer<natsConnection> connection;
  std::string address;
};

/// Tries the brokers in random order. Throws InvalidInput if a file is wrong, or if none takes it
/// and any turned it away; and else Unreachable.
Link dial(const NatsOptions& options, const std::string& name);

}  // namespace covey::server
