#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include <grpcpp/support/status_code_enum.h>

#include "covey/core/pipeline.h"
#include "covey/proto/wire.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey {

/// The server refused a call, or could not be reached.
class ServerError : public std::runtime_error {
 public:
  ServerError(grpc::StatusCode code, const std::string& message)
      : std::runtime_error(message), code_(code) {}

  [[nodiscard]] grpc::StatusCode code() const { return code_; }

 private:
  grpc::StatusCode code_;
};

/// A connection to a server, and the calls that manage its trackers. Any thread may use it, and
/// copies share the connection. Failures throw ServerError, and a malformed name InvalidInput.
///
/// Where `instance_id` is given, the call is refused if the name now means another tracker.
class Client {
 public:
  /// Waits up to five seconds for a server at HOST:PORT.
  explicit Client(const std::string& address = std::string(kDefaultAddress));

  v1::Tracker create_tracker(const std::string& name, const Pipeline& pipeline);
  [[nodiscard]] v1::Tracker get_tracker(const std::string& name) const;
  /// All of them by name, without their pipelines.
  [[nodiscard]] std::vector<v1::Tracker> list_trackers() const;
  /// Ends the tracker's input, and returns once the smoother has given up its tail.
  v1::Tracker finish_tracker(const std::string& name, const std::string& instance_id = "");
  void delete_tracker(const std::string& name, const std::string& instance_id = "");

 private:
  friend class Gateway;
  friend class Subscription;

  std::shared_ptr<struct Connection> connection_;
};

}  // namespace covey
