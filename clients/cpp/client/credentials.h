#pragma once

// Internal to the client library.

#include <memory>
#include <string>
#include <vector>

#include <grpcpp/security/credentials.h>

#include "covey/client/options.h"

namespace covey {

/// Throws InvalidInput if a file cannot be read, or if the token is malformed or would be exposed.
std::shared_ptr<grpc::ChannelCredentials> make_credentials(
    const std::vector<std::string>& addresses, const ClientOptions& options);

}  // namespace covey
