#pragma once

#include <memory>
#include <string>

#include "covey/proto/wire.h"
#include "covey/server/trackers/hosted_tracker.h"

namespace covey::server {

struct ServerOptions {
  /// HOST:PORT. Port 0 picks a free one.
  std::string listen{kDefaultAddress};
  std::size_t threads = 1;
  TrackerLimits limits;
};

/// Serves from construction to destruction.
class Server {
 public:
  /// Throws InvalidInput if it cannot listen.
  explicit Server(const ServerOptions& options);

  /// Drains: filters every accepted scan, and gives subscribers five seconds to read the rest.
  ~Server();

  /// HOST:PORT, with the port that is really bound.
  [[nodiscard]] const std::string& address() const { return address_; }

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
  std::string address_;
};

}  // namespace covey::server
