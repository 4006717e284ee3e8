#include "covey/server/rpc/health.h"

#include <optional>

#include <grpc/health/v1/health.pb.h>

#include "covey/core/base/require.h"
#include "covey/server/rpc/streaming_call.h"

namespace covey::server {
namespace {

using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

std::shared_ptr<HealthCheckResponse> health_of(const std::string& service, bool is_serving) {
  auto response = std::make_shared<HealthCheckResponse>();
  response->set_status(is_serving ? HealthCheckResponse::SERVING
                                  : HealthCheckResponse::NOT_SERVING);
  if (!service.empty() && service != "covey.v1.TrackerService") {
    response->set_status(HealthCheckResponse::SERVICE_UNKNOWN);
  }
  return response;
}

/// Yields a service's health, and then each change of it.
class HealthChanges final : public Cursor<HealthCheckResponse> {
 public:
  HealthChanges(std::string service, const std::atomic<bool>& is_serving)
      : service_(std::move(service)), is_serving_(is_serving) {}

  Next next() override {
    const Item now = health_of(service_, is_serving_);
    return std::exchange(told_, now->status()) == now->status() ? Next(NotYet{}) : Next(now);
  }

 private:
  const std::string service_;
  const std::atomic<bool>& is_serving_;
  std::optional<HealthCheckResponse::ServingStatus> told_;
};

}  // namespace

Methods Health::methods(CallAdmission& admission) {
  const auto check = [this](grpc::ByteBuffer& body, const Respond& respond) {
    HealthCheckRequest request;
    parse_request(body, {}, request);
    const auto response = health_of(request.service(), is_serving_);
    if (response->status() == HealthCheckResponse::SERVICE_UNKNOWN) {
      throw Refusal(Refusal::Kind::kNotFound,
                    "there is no service " + in_quotes(request.service()));
    }
    respond(nullptr, response);
  };
  const auto watch = [this](const HealthCheckRequest& request, Permit& /*permit*/,
                            const std::weak_ptr<Listener>& listener) {
    watchers_.add(listener);
    return std::make_unique<HealthChanges>(request.service(), is_serving_);
  };
  return {{"/grpc.health.v1.Health/Check",
           [check, &admission](CallContext& /*context*/) {
             return start_unary_call(
                 [check, permit = admission.admit_public_stream()](
                     grpc::ByteBuffer& body, const Respond& respond) { check(body, respond); });
           }},
          {"/grpc.health.v1.Health/Watch", [watch, &admission](CallContext& /*context*/) {
             return std::make_shared<CursorCall<HealthCheckRequest, HealthCheckResponse>>(
                        admission.admit_public_stream(), watch)
                 ->start();
           }}};
}

void Health::stop_serving() {
  is_serving_ = false;
  watchers_.wake_all();
}

}  // namespace covey::server
