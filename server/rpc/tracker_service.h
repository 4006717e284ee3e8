#pragma once

#include "covey/server/rpc/streams.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey::server {

/// As the generated CallbackService, but Subscribe writes bytes that are serialised already.
// clang-format off
using ServiceBase =
    v1::TrackerService::WithCallbackMethod_CreateTracker<
    v1::TrackerService::WithCallbackMethod_GetTracker<
    v1::TrackerService::WithCallbackMethod_ListTrackers<
    v1::TrackerService::WithCallbackMethod_UpdateTracker<
    v1::TrackerService::WithCallbackMethod_FinishTracker<
    v1::TrackerService::WithCallbackMethod_DeleteTracker<
    v1::TrackerService::WithCallbackMethod_Ingest<
    v1::TrackerService::WithRawCallbackMethod_Subscribe<
    v1::TrackerService::WithCallbackMethod_ExportTracker<
    v1::TrackerService::WithCallbackMethod_GetCluster<
    v1::TrackerService::Service>>>>>>>>>>;
// clang-format on

/// The RPC handlers. None of them waits for a filter or the disk.
class TrackerService final : public ServiceBase {
 public:
  TrackerService(TrackerDirectory& directory, CallAdmission& admission)
      : directory_(directory), admission_(admission) {}

 private:
  using Context = grpc::CallbackServerContext;
  using Reactor = grpc::ServerUnaryReactor;

  Reactor* CreateTracker(Context* context, const v1::CreateTrackerRequest* request,
                         v1::CreateTrackerResponse* response) override;
  Reactor* GetTracker(Context* context, const v1::GetTrackerRequest* request,
                      v1::GetTrackerResponse* response) override;
  Reactor* ListTrackers(Context* context, const v1::ListTrackersRequest* request,
                        v1::ListTrackersResponse* response) override;
  Reactor* UpdateTracker(Context* context, const v1::UpdateTrackerRequest* request,
                         v1::UpdateTrackerResponse* response) override;
  Reactor* FinishTracker(Context* context, const v1::FinishTrackerRequest* request,
                         v1::FinishTrackerResponse* response) override;
  Reactor* DeleteTracker(Context* context, const v1::DeleteTrackerRequest* request,
                         v1::DeleteTrackerResponse* response) override;
  Reactor* GetCluster(Context* context, const v1::GetClusterRequest* request,
                      v1::GetClusterResponse* response) override;
  IngestReactor* Ingest(Context* context) override;
  grpc::ServerWriteReactor<grpc::ByteBuffer>* Subscribe(Context* context,
                                                        const grpc::ByteBuffer* bytes) override;
  grpc::ServerWriteReactor<v1::ExportTrackerResponse>* ExportTracker(
      Context* context, const v1::ExportTrackerRequest* request) override;

  TrackerDirectory& directory_;
  CallAdmission& admission_;
};

}  // namespace covey::server
