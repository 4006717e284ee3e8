#include "covey/server/rpc/tracker_service.h"

#include "covey/core/base/invalid_input.h"
#include "covey/server/rpc/status.h"

namespace covey::server {
namespace {

/// For `work` that either throws or calls its Completion.
grpc::ServerUnaryReactor* reply(grpc::CallbackServerContext* context,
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

/// Puts the answer into `response` first.
template <class Answer>
Reply<Answer> into(Answer* response, Completion done) {
  return [response, done = std::move(done)](const std::exception_ptr& error, Answer answer) {
    *response = std::move(answer);
    done(error);
  };
}

}  // namespace

TrackerService::Reactor* TrackerService::CreateTracker(Context* context,
                                                       const v1::CreateTrackerRequest* request,
                                                       v1::CreateTrackerResponse* response) {
  return reply(context, [&](Completion done) {
    admission_.require(*context, Right::kAdmin, request->name());
    directory_.create(*request, into(response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::GetTracker(Context* context,
                                                    const v1::GetTrackerRequest* request,
                                                    v1::GetTrackerResponse* response) {
  return reply(context, [&](Completion done) {
    admission_.require(*context, Right::kSee, request->name());
    directory_.find(request->name(), request->instance_id())
        ->report(into(response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::ListTrackers(Context* context,
                                                      const v1::ListTrackersRequest* request,
                                                      v1::ListTrackersResponse* response) {
  return reply(context, [&](Completion done) {
    directory_.list(*request, visible_to(admission_.identify(*context)),
                    into(response, std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::UpdateTracker(Context* context,
                                                       const v1::UpdateTrackerRequest* request,
                                                       v1::UpdateTrackerResponse* response) {
  return reply(context, [&](Completion done) {
    admission_.require(*context, Right::kAdmin, request->name());
    directory_.find(request->name(), request->instance_id())
        ->change(*request, into(response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::FinishTracker(Context* context,
                                                       const v1::FinishTrackerRequest* request,
                                                       v1::FinishTrackerResponse* response) {
  return reply(context, [&](Completion done) {
    admission_.require(*context, Right::kAdmin, request->name());
    directory_.find(request->name(), request->instance_id())
        ->finish(into(response->mutable_tracker(), std::move(done)));
  });
}

TrackerService::Reactor* TrackerService::DeleteTracker(Context* context,
                                                       const v1::DeleteTrackerRequest* request,
                                                       v1::DeleteTrackerResponse* /*response*/) {
  return reply(context, [&](Completion done) {
    admission_.require(*context, Right::kAdmin, request->name());
    directory_.remove(request->name(), request->instance_id(), std::move(done));
  });
}

TrackerService::Reactor* TrackerService::GetCluster(Context* context,
                                                    const v1::GetClusterRequest* /*request*/,
                                                    v1::GetClusterResponse* response) {
  return reply(context, [&](const Completion& done) {
    admission_.identify(*context);
    *response->mutable_cluster() = directory_.cluster();
    done(nullptr);
  });
}

IngestReactor* TrackerService::Ingest(Context* context) {
  return start_ingest(directory_, admission_, *context);
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* TrackerService::Subscribe(
    Context* context, const grpc::ByteBuffer* bytes) {
  return start_cursor_stream<EncodedResponse>(admission_, [&](const auto& listener) {
    v1::SubscribeRequest request;
    if (grpc::ByteBuffer consumed = *bytes;
        !grpc::SerializationTraits<v1::SubscribeRequest>::Deserialize(&consumed, &request).ok()) {
      throw InvalidInput("the request is no SubscribeRequest");
    }
    admission_.require(*context, Right::kSubscribe, request.name());
    return directory_.find(request.name(), request.instance_id())->subscribe(request, listener);
  });
}

grpc::ServerWriteReactor<v1::ExportTrackerResponse>* TrackerService::ExportTracker(
    Context* context, const v1::ExportTrackerRequest* request) {
  return start_cursor_stream<v1::ExportTrackerResponse>(admission_, [&](const auto& listener) {
    admission_.require(*context, Right::kAdmin, request->name());
    return directory_.find(request->name(), request->instance_id())->export_log(listener);
  });
}

}  // namespace covey::server
