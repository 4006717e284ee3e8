#include "covey/server/rpc/status.h"

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"

namespace covey::server {
namespace {

grpc::StatusCode code_of(Refusal::Kind kind) {
  switch (kind) {
    case Refusal::Kind::kNotFound:
      return grpc::NOT_FOUND;
    case Refusal::Kind::kAlreadyExists:
      return grpc::ALREADY_EXISTS;
    case Refusal::Kind::kOtherInstance:
      return grpc::FAILED_PRECONDITION;
    case Refusal::Kind::kNotRetained:
      return grpc::OUT_OF_RANGE;
    case Refusal::Kind::kAtLimit:
      return grpc::RESOURCE_EXHAUSTED;
    case Refusal::Kind::kShuttingDown:
      return grpc::UNAVAILABLE;
    case Refusal::Kind::kTrackerFailed:
      break;
  }
  return grpc::INTERNAL;
}

}  // namespace

grpc::Status status_of(const Refusal& refusal) {
  return {code_of(refusal.kind()), refusal.what()};
}

grpc::Status guarded(const std::function<void()>& work) {
  try {
    work();
    return grpc::Status::OK;
  } catch (const Refusal& refusal) {
    return status_of(refusal);
  } catch (const InvalidInput& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const std::exception& error) {
    spdlog::error("a request failed: {}", error.what());
    return {grpc::INTERNAL, error.what()};
  }
}

}  // namespace covey::server
