#include "covey/server/rpc/tracker_service.h"

#include "covey/server/rpc/status.h"

namespace covey::server {
namespace {

grpc::ServerUnaryReactor* reply(grpc::CallbackServerContext* context,
                                const std::function<void()>& work) {
  grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
  reactor->Finish(guarded(work));
  return reactor;
}

}  // namespace

TrackerService::Reactor* TrackerService::CreateTracker(Context* context,
                                                       const v1::CreateTrackerRequest* request,
                                                       v1::CreateTrackerResponse* response) {
  return reply(context, [&] {
    *response->mutable_tracker() =
        directory_.create(request->name(), request->pipeline())->describe();
  });
}

TrackerService::Reactor* TrackerService::GetTracker(Context* context,
                                                    const v1::GetTrackerRequest* request,
                                                    v1::GetTrackerResponse* response) {
  return reply(context, [&] {
    *response->mutable_tracker() =
        directory_.find(request->name(), request->instance_id())->describe();
  });
}

TrackerService::Reactor* TrackerService::ListTrackers(Context* context,
                                                      const v1::ListTrackersRequest* request,
                                                      v1::ListTrackersResponse* response) {
  return reply(context, [&] { *response = directory_.list(*request); });
}

TrackerService::Reactor* TrackerService::FinishTracker(Context* context,
                                                       const v1::FinishTrackerRequest* request,
                                                       v1::FinishTrackerResponse* response) {
  Reactor* reactor = context->DefaultReactor();
  const grpc::Status status = guarded([&] {
    const auto tracker = directory_.find(request->name(), request->instance_id());
    tracker->finish([=](const std::optional<Refusal>& cut_short) {
      *response->mutable_tracker() = tracker->describe();
      reactor->Finish(cut_short ? status_of(*cut_short) : grpc::Status::OK);
    });
  });
  if (!status.ok()) {
    reactor->Finish(status);
  }
  return reactor;
}

TrackerService::Reactor* TrackerService::DeleteTracker(Context* context,
                                                       const v1::DeleteTrackerRequest* request,
                                                       v1::DeleteTrackerResponse* /*response*/) {
  return reply(context, [&] { directory_.remove(request->name(), request->instance_id()); });
}

IngestReactor* TrackerService::Ingest(Context* /*context*/) {
  return start_ingest(directory_);
}

SubscribeReactor* TrackerService::Subscribe(Context* /*context*/,
                                            const v1::SubscribeRequest* request) {
  return start_subscription(directory_, *request);
}

}  // namespace covey::server
