#include "covey/server/rpc/tracker_service.h"

#include "covey/core/base/invalid_input.h"
#include "covey/server/rpc/status.h"
#include "covey/server/trackers/requests.h"

namespace covey::server {
namespace {

grpc::ServerUnaryReactor* reply(grpc::CallbackServerContext* context,
                                const std::function<void()>& work) {
  grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
  reactor->Finish(guarded(work));
  return reactor;
}

/// For `work` that either throws or calls its Completion.
grpc::ServerUnaryReactor* reply_later(grpc::CallbackServerContext* context,
                                      const std::function<void(Completion)>& work) {
  grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
  const grpc::Status status = guarded([&] {
    work([reactor](const std::exception_ptr& error) { reactor->Finish(status_of(error)); });
  });
  if (!status.ok()) {
    reactor->Finish(status);
  }
  return reactor;
}

/// Fills in `description` first.
Completion describing(std::shared_ptr<HostedTracker> tracker, v1::Tracker& description,
                      Completion done) {
  return [tracker = std::move(tracker), &description,
          done = std::move(done)](const std::exception_ptr& error) {
    description = tracker->describe();
    done(error);
  };
}

}  // namespace

TrackerService::Reactor* TrackerService::CreateTracker(Context* context,
                                                       const v1::CreateTrackerRequest* request,
                                                       v1::CreateTrackerResponse* response) {
  return reply_later(context, [&](Completion done) {
    door_.require(*context, Right::kAdmin, request->name());
    directory_.create(*request, *response->mutable_tracker(), std::move(done));
  });
}

TrackerService::Reactor* TrackerService::GetTracker(Context* context,
                                                    const v1::GetTrackerRequest* request,
                                                    v1::GetTrackerResponse* response) {
  return reply(context, [&] {
    door_.require(*context, Right::kSee, request->name());
    *response->mutable_tracker() =
        directory_.find(request->name(), request->instance_id())->report();
  });
}

TrackerService::Reactor* TrackerService::ListTrackers(Context* context,
                                                      const v1::ListTrackersRequest* request,
                                                      v1::ListTrackersResponse* response) {
  return reply(context, [&] {
    const Caller& caller = door_.identify(*context);
    *response = directory_.list(
        *request, [&](const std::string& name) { return caller.may(Right::kSee, name); });
  });
}

TrackerService::Reactor* TrackerService::UpdateTracker(Context* context,
                                                       const v1::UpdateTrackerRequest* request,
                                                       v1::UpdateTrackerResponse* response) {
  return reply_later(context, [&](Completion done) {
    door_.require(*context, Right::kAdmin, request->name());
    const auto tracker = directory_.find(request->name(), request->instance_id());
    tracker->change(pipeline_of(*request), request->expected_revision(),
                    describing(tracker, *response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::FinishTracker(Context* context,
                                                       const v1::FinishTrackerRequest* request,
                                                       v1::FinishTrackerResponse* response) {
  return reply_later(context, [&](Completion done) {
    door_.require(*context, Right::kAdmin, request->name());
    const auto tracker = directory_.find(request->name(), request->instance_id());
    tracker->finish(describing(tracker, *response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::DeleteTracker(Context* context,
                                                       const v1::DeleteTrackerRequest* request,
                                                       v1::DeleteTrackerResponse* /*response*/) {
  return reply_later(context, [&](Completion done) {
    door_.require(*context, Right::kAdmin, request->name());
    directory_.remove(request->name(), request->instance_id(), std::move(done));
  });
}

IngestReactor* TrackerService::Ingest(Context* context) {
  return start_ingest(directory_, door_, *context);
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* TrackerService::Subscribe(
    Context* context, const grpc::ByteBuffer* bytes) {
  return start_cursor_stream<EncodedResponse>(door_, [&](const auto& listener) {
    v1::SubscribeRequest request;
    if (grpc::ByteBuffer consumed = *bytes;
        !grpc::SerializationTraits<v1::SubscribeRequest>::Deserialize(&consumed, &request).ok()) {
      throw InvalidInput("the request is no SubscribeRequest");
    }
    door_.require(*context, Right::kSubscribe, request.name());
    return directory_.subscribe(request, listener);
  });
}

grpc::ServerWriteReactor<v1::ExportTrackerResponse>* TrackerService::ExportTracker(
    Context* context, const v1::ExportTrackerRequest* request) {
  return start_cursor_stream<v1::ExportTrackerResponse>(door_, [&](const auto& listener) {
    door_.require(*context, Right::kAdmin, request->name());
    return directory_.export_log(*request, listener);
  });
}

}  // namespace covey::server
