#include "covey/client/client.h"

#include <chrono>

#include <fmt/format.h>
#include <grpcpp/create_channel.h>

#include "covey/client/connection.h"
#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline.h"

namespace covey {
namespace {

using namespace std::chrono_literals;
using Stub = v1::TrackerService::Stub;

template <class Request, class Response>
Response call(const Connection& connection,
              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
              const Request& request, std::chrono::seconds patience = 60s) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + patience);
  Response response;
  connection.check((*connection.stub.*method)(&context, request, &response));
  return response;
}

template <class Request>
Request about(const std::string& name, const std::string& instance_id = "") {
  require_name("the tracker's name", name);
  Request request;
  request.set_name(name);
  if constexpr (requires { request.instance_id(); }) {
    request.set_instance_id(instance_id);
  }
  return request;
}

}  // namespace

void Connection::check(const grpc::Status& status) const {
  if (status.error_code() == grpc::UNAVAILABLE) {
    throw ServerError(status.error_code(),
                      fmt::format("lost the server at {}: {}", address, status.error_message()));
  }
  if (!status.ok()) {
    throw ServerError(status.error_code(), status.error_message());
  }
}

Client::Client(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // An update is as large as its tracker.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  const auto channel =
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  if (!channel->WaitForConnected(std::chrono::system_clock::now() + 5s)) {
    throw ServerError(
        grpc::UNAVAILABLE,
        fmt::format("no server answers at {}; is covey-server running?", in_quotes(address)));
  }
  connection_ =
      std::make_shared<Connection>(Connection{address, v1::TrackerService::NewStub(channel)});
}

v1::Tracker Client::create_tracker(const std::string& name, const Pipeline& pipeline) {
  auto request = about<v1::CreateTrackerRequest>(name);
  *request.mutable_pipeline() = to_proto(pipeline);
  return call(*connection_, &Stub::CreateTracker, request).tracker();
}

v1::Tracker Client::get_tracker(const std::string& name) const {
  return call(*connection_, &Stub::GetTracker, about<v1::GetTrackerRequest>(name)).tracker();
}

std::vector<v1::Tracker> Client::list_trackers() const {
  std::vector<v1::Tracker> trackers;
  for (v1::ListTrackersRequest request;;) {
    const v1::ListTrackersResponse page = call(*connection_, &Stub::ListTrackers, request);
    trackers.insert(trackers.end(), page.trackers().begin(), page.trackers().end());
    if (page.next_page_token().empty()) {
      return trackers;
    }
    request.set_page_token(page.next_page_token());
  }
}

v1::Tracker Client::finish_tracker(const std::string& name, const std::string& instance_id) {
  // The only call that waits for the filter.
  return call(*connection_, &Stub::FinishTracker,
              about<v1::FinishTrackerRequest>(name, instance_id), 1h)
      .tracker();
}

void Client::delete_tracker(const std::string& name, const std::string& instance_id) {
  call(*connection_, &Stub::DeleteTracker, about<v1::DeleteTrackerRequest>(name, instance_id));
}

}  // namespace covey
