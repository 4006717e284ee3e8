#pragma once

#include "covey/server/rpc/streams.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey::server {

/// The RPC handlers. None of them waits for a filter or the disk.
class TrackerService final : public v1::TrackerService::CallbackService {
 public:
  TrackerService(TrackerDirectory& directory, Door& door) : directory_(directory), door_(door) {}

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
  IngestReactor* Ingest(Context* context) override;
  grpc::ServerWriteReactor<v1::SubscribeResponse>* Subscribe(
      Context* context, const v1::SubscribeRequest* request) override;
  grpc::ServerWriteReactor<v1::ExportTrackerResponse>* ExportTracker(
      Context* context, const v1::ExportTrackerRequest* request) override;

  TrackerDirectory& directory_;
  Door& door_;
};

}  // namespace covey::server
