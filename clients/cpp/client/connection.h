#pragma once

// Internal to the client library.

#include <memory>
#include <string>

#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey {

struct Connection {
  /// Throws the ServerError that `status` stands for, unless it is OK.
  void check(const grpc::Status& status) const;

  std::string address;
  std::unique_ptr<v1::TrackerService::Stub> stub;
};

}  // namespace covey
