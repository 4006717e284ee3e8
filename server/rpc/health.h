#pragma once

#include <atomic>

#include "covey/server/rpc/call.h"
#include "covey/server/rpc/call_admission.h"

namespace covey::server {

/// gRPC's health service, for the server as a whole and for its TrackerService. The library's own
/// would parse a stranger's request of any size. Any thread may use it.
class Health {
 public:
  /// They refer to this and to `admission`.
  Methods methods(CallAdmission& admission);

  void stop_serving();

 private:
  std::atomic<bool> is_serving_ = true;
  Listeners watchers_;
};

}  // namespace covey::server
