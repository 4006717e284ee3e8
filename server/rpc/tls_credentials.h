#pragma once

#include <memory>

#include <grpcpp/security/server_credentials.h>

#include "covey/server/net/guard.h"

namespace covey::server {

/// Each new connection gets the certificates that `guard`, to which they refer, has then.
std::shared_ptr<grpc::ServerCredentials> server_credentials(const Guard& guard);

}  // namespace covey::server
