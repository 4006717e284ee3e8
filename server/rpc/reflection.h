#pragma once

#include "covey/server/rpc/call.h"
#include "covey/server/rpc/call_admission.h"

namespace covey::server {

/// gRPC's reflection service, in its versions v1 and v1alpha. The library's own would give each
/// stranger a thread, and parse a request of any size. They refer to `admission`.
Methods reflection_service(CallAdmission& admission);

}  // namespace covey::server
