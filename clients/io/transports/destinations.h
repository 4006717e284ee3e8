#pragma once

// Each throws InvalidInput for what trying again cannot mend.

#include <memory>
#include <string>

#include "covey/io/transports/address.h"
#include "covey/io/transports/outlet.h"

namespace covey::io {

/// Each message is a datagram.
std::unique_ptr<Destination> to_udp(const Address& address);
std::unique_ptr<Destination> to_tcp(const Address& address);
/// To everyone who connects there by TCP.
std::unique_ptr<Destination> to_callers(const Address& address);

struct MqttOptions {
  /// Each track's id follows it, after a slash.
  std::string topic;
  std::string user;
  std::string password_file;
  bool tls = false;
  /// Who may sign the broker's certificate, in place of the system's authorities. It implies `tls`.
  std::string ca_file;
};

std::unique_ptr<Destination> to_mqtt(const Address& address, const MqttOptions& options);

}  // namespace covey::io
