#pragma once

#include <functional>

#include <grpcpp/support/status.h>

#include "covey/server/trackers/refusal.h"

namespace covey::server {

grpc::Status status_of(const Refusal& refusal);

/// OK for null.
grpc::Status status_of(const std::exception_ptr& error);

/// Runs `work`, and turns whatever it throws into the status that tells a client why.
grpc::Status guarded(const std::function<void()>& work);

}  // namespace covey::server
