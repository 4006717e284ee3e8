#include <grpcpp/generic/generic_stub.h>

#include "covey/proto/pipeline.h"
#include "covey/test/complaint.h"
#include "running_server.h"

namespace covey::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Management = RunningServer;

TEST_F(Management, StoresThePipelineWithEveryDefaultResolved) {
  v1::CreateTrackerRequest request;
  request.set_name("sparse");
  v1::Pipeline& sent = *request.mutable_pipeline() = to_proto(fleet_pipeline());
  sent.clear_survival_probability();
  sent.clear_smoother();
  sent.clear_filter();
  sent.mutable_filter()->set_type("tombp-smc");
  sent.mutable_motion()->clear_model();
  sent.mutable_birth()->clear_initial_count();
  sent.mutable_sensors(0)->clear_detection_probability();
  const v1::Tracker created = call(&Stub::CreateTracker, request).response.tracker();

  const v1::Tracker got =
      call(&Stub::GetTracker, about<v1::GetTrackerRequest>("sparse")).response.tracker();
  EXPECT_EQ(got.instance_id(), created.instance_id());
  EXPECT_EQ(got.state(), v1::TRACKER_STATE_RUNNING);
  const v1::Pipeline& stored = got.pipeline();
  EXPECT_EQ(stored.survival_probability(), 0.99);
  EXPECT_EQ(stored.smoother().lag(), 5);
  EXPECT_EQ(stored.filter().particles(), 1000);
  EXPECT_EQ(stored.filter().gate(), 6);
  EXPECT_GT(stored.filter().max_tracks(), 0);
  EXPECT_EQ(stored.motion().model(), "constant_velocity");
  EXPECT_EQ(stored.birth().initial_count(), 1);
  EXPECT_EQ(stored.sensors(0).detection_probability(), 0.9);
}

TEST_F(Management, RefusesATakenNameABadNameAndABadPipeline) {
  EXPECT_THAT(create("fleet").status, has_status(grpc::ALREADY_EXISTS, "'fleet'"));
  EXPECT_THAT(create("a/b").status, has_status(grpc::INVALID_ARGUMENT, "name is 'a/b', but must"));
  Pipeline pipeline = fleet_pipeline();
  pipeline.survival_probability = 2;
  EXPECT_THAT(create("bad", pipeline).status,
              has_status(grpc::INVALID_ARGUMENT, "survival_probability is 2, but must be between"));
  EXPECT_THAT(call(&Stub::GetTracker, about<v1::GetTrackerRequest>("bad")).status,
              has_status(grpc::NOT_FOUND, "no tracker 'bad'"));
}

TEST_F(Management, ListsInPagesThatSurviveADeletion) {
  for (const std::string name : {"yawl", "barge", "ketch", "sloop"}) {
    create(name);
  }
  v1::ListTrackersRequest request;
  request.set_page_size(2);
  const auto next_page = [&] {
    const v1::ListTrackersResponse page = call(&Stub::ListTrackers, request).response;
    request.set_page_token(page.next_page_token());
    std::vector<std::string> names;
    for (const v1::Tracker& tracker : page.trackers()) {
      EXPECT_FALSE(tracker.has_pipeline());
      names.push_back(tracker.name());
    }
    return names;
  };
  EXPECT_THAT(next_page(), ElementsAre("barge", "fleet"));
  delete_fleet();
  EXPECT_THAT(next_page(), ElementsAre("ketch", "sloop"));
  EXPECT_THAT(next_page(), ElementsAre("yawl"));
  EXPECT_EQ(request.page_token(), "");
}

TEST_F(Management, FinishReturnsOnceTheTailIsOutAndCanBeRepeated) {
  IngestCall gateway(connect());
  gateway.open();
  gateway.feed(1, 4, 3);
  for (int repeat = 0; repeat < 2; ++repeat) {
    const v1::Tracker tracker = finish_fleet();
    EXPECT_EQ(tracker.state(), v1::TRACKER_STATE_FINISHED);
    EXPECT_EQ(tracker.accepted_scans(), 4);
    EXPECT_EQ(tracker.last_sequence(), 4 + fleet_pipeline().smoother.lag);
    EXPECT_EQ(tracker.targets(), 3);
  }
  EXPECT_EQ(gateway.send(5, fleet_scan(5)).cause(), v1::ACK_CAUSE_TRACKER_CLOSED);
  EXPECT_EQ(gateway.send(4, fleet_scan(4)).status(), v1::ACK_STATUS_DUPLICATE);
}

TEST_F(Management, DeleteEndsEveryStream) {
  const IngestCall gateway(connect());
  gateway.open();
  const SubscribeCall subscriber(connect(), 0);
  delete_fleet();
  EXPECT_THAT(gateway.stream->Finish(), has_status(grpc::NOT_FOUND, "was deleted"));
  EXPECT_THAT(subscriber.stream->Finish(), has_status(grpc::NOT_FOUND, "was deleted"));
  EXPECT_THAT(call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>("fleet")).status,
              has_status(grpc::NOT_FOUND));
}

TEST_F(Management, EveryCallRefusesAnotherInstanceOfTheName) {
  const std::string old = get_fleet().instance_id();
  delete_fleet();
  create("fleet");
  const auto refused = has_status(grpc::FAILED_PRECONDITION, old);
  EXPECT_THAT(call(&Stub::GetTracker, about<v1::GetTrackerRequest>("fleet", old)).status, refused);
  EXPECT_THAT(call(&Stub::FinishTracker, about<v1::FinishTrackerRequest>("fleet", old)).status,
              refused);
  EXPECT_THAT(call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>("fleet", old)).status,
              refused);
  EXPECT_THAT(SubscribeCall(connect(), 1, old).stream->Finish(), refused);
  const IngestCall gateway(connect());
  ASSERT_FALSE(gateway.open("gateway", "run", old));
  EXPECT_THAT(gateway.stream->Finish(), refused);
  EXPECT_EQ(get_fleet().state(), v1::TRACKER_STATE_RUNNING);
}

/// The bytes of the first answer to a request that has one short text field. gRPC installs no
/// stubs for its own services.
std::string ask(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
                unsigned field, const std::string& text) {
  const std::string head{static_cast<char>((field << 3U) | 2U), static_cast<char>(text.size())};
  const grpc::Slice request(head + text);
  PatientContext context;
  grpc::CompletionQueue queue;
  const auto call = grpc::GenericStub(channel).PrepareCall(&context, method, &queue);
  void* tag = &queue;
  bool ok = false;
  grpc::ByteBuffer response;
  grpc::Status status;
  call->StartCall(tag);
  queue.Next(&tag, &ok);
  call->WriteLast(grpc::ByteBuffer(&request, 1), {}, tag);
  queue.Next(&tag, &ok);
  call->Read(&response, tag);
  queue.Next(&tag, &ok);
  call->Finish(&status, tag);
  queue.Next(&tag, &ok);
  EXPECT_THAT(status, has_status(grpc::OK));
  grpc::Slice bytes;
  EXPECT_TRUE(response.DumpToSingleSlice(&bytes).ok());
  return {bytes.begin(), bytes.end()};
}

TEST_F(Management, IsHealthyAsAWholeAndByServiceName) {
  constexpr unsigned kServiceField = 1;
  const std::string serving = "\x08\x01";
  for (const std::string service : {"", "covey.v1.TrackerService"}) {
    EXPECT_EQ(ask(connect(), "/grpc.health.v1.Health/Check", kServiceField, service), serving);
  }
}

TEST_F(Management, DescribesItsApiByReflection) {
  constexpr unsigned kFileContainingSymbolField = 4;
  constexpr unsigned kListServicesField = 7;
  const std::string method = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  EXPECT_THAT(ask(connect(), method, kListServicesField, ""), HasSubstr("covey.v1.TrackerService"));
  EXPECT_THAT(ask(connect(), method, kFileContainingSymbolField, "covey.v1.TrackerService"),
              HasSubstr("CreateTrackerRequest"));
}

TEST_F(Management, DoesNotShareItsPort) {
  EXPECT_THAT(complaint_of([&] { const server::Server second({.listen = address}); }),
              HasSubstr("it is in use"));
}

TEST(ListenAddress, IsLoopbackByDefault) {
  EXPECT_THAT(server::ServerOptions{}.listen, testing::StartsWith("127.0.0.1:"));
}

TEST(ListenAddress, NeedsAPortThatFits) {
  for (const std::string listen : {"127.0.0.1:65536", "127.0.0.1:0x"}) {
    EXPECT_THAT(complaint_of([&] { const server::Server server({.listen = listen}); }),
                HasSubstr("must be HOST:PORT"));
  }
}

}  // namespace
}  // namespace covey::test
