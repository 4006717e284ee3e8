#include "covey/server/rpc/status.h"

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/net/access.h"

namespace covey::server {
namespace {

grpc::StatusCode code_of(Refusal::Kind kind) {
  switch (kind) {
    case Refusal::Kind::kNotFound:
      return grpc::NOT_FOUND;
    case Refusal::Kind::kAlreadyExists:
      return grpc::ALREADY_EXISTS;
    case Refusal::Kind::kOtherInstance:
    case Refusal::Kind::kWrongState:
      return grpc::FAILED_PRECONDITION;
    case Refusal::Kind::kNotRetained:
      return grpc::OUT_OF_RANGE;
    case Refusal::Kind::kAtLimit:
      return grpc::RESOURCE_EXHAUSTED;
    case Refusal::Kind::kUnavailable:
      return grpc::UNAVAILABLE;
    case Refusal::Kind::kOtherRevision:
      return grpc::ABORTED;
    case Refusal::Kind::kDataLoss:
      return grpc::DATA_LOSS;
    case Refusal::Kind::kTrackerFailed:
      break;
  }
  return grpc::INTERNAL;
}

}  // namespace

grpc::Status status_of(const Refusal& refusal) {
  return {code_of(refusal.kind()), refusal.what()};
}

grpc::Status status_of(const std::exception_ptr& error) {
  return error ? guarded([&] { std::rethrow_exception(error); }) : grpc::Status::OK;
}

grpc::Status guarded(const std::function<void()>& work) {
  try {
    work();
    return grpc::Status::OK;
  } catch (const Refusal& refusal) {
    return status_of(refusal);
  } catch (const AccessDenied& denied) {
    return {denied.is_known() ? grpc::PERMISSION_DENIED : grpc::UNAUTHENTICATED, denied.what()};
  } catch (const InvalidInput& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const std::exception& error) {
    spdlog::error("a request failed: {}", error.what());
    return {grpc::INTERNAL, error.what()};
  }
}

}  // namespace covey::server
