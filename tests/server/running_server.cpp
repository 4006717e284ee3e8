#include "running_server.h"

#include <grpcpp/create_channel.h>

#include "covey/proto/pipeline.h"
#include "covey/proto/scan.h"

namespace covey::test {

testing::Matcher<grpc::Status> has_status(grpc::StatusCode code, const std::string& words) {
  return AllOf(testing::Property(&grpc::Status::error_code, code),
               Property(&grpc::Status::error_message, testing::HasSubstr(words)));
}

IngestCall::IngestCall(const std::shared_ptr<grpc::Channel>& channel) : StreamingCall(channel) {
  stream = stub.Ingest(&context);
}

std::optional<v1::IngestOpened> IngestCall::open(const std::string& gateway_id,
                                                 const std::string& run_id,
                                                 const std::string& instance_id) const {
  v1::IngestRequest request;
  *request.mutable_open() = about<v1::OpenIngest>("fleet", instance_id);
  request.mutable_open()->set_gateway_id(gateway_id);
  request.mutable_open()->set_run_id(run_id);
  stream->Write(request);
  v1::IngestResponse response;
  return stream->Read(&response) ? std::optional(response.opened()) : std::nullopt;
}

void IngestCall::write(std::uint64_t number, const Scan& scan) const {
  v1::IngestRequest request;
  request.mutable_scan()->set_number(number);
  *request.mutable_scan()->mutable_scan() = to_proto(scan);
  stream->Write(request);
}

void IngestCall::write_batch(std::uint64_t first, std::span<const Scan> scans) const {
  v1::IngestRequest request;
  v1::ScanBatch& batch = *request.mutable_batch();
  for (const Scan& scan : scans) {
    v1::NumberedScan& numbered = *batch.add_scans();
    numbered.set_number(first++);
    *numbered.mutable_scan() = to_proto(scan);
  }
  stream->Write(request);
}

std::vector<v1::Ack> IngestCall::read_batches(std::size_t count) const {
  std::vector<v1::Ack> acks;
  for (v1::IngestResponse response; acks.size() < count && stream->Read(&response);) {
    EXPECT_TRUE(response.has_batch());
    acks.insert(acks.end(), response.batch().acks().begin(), response.batch().acks().end());
  }
  EXPECT_EQ(acks.size(), count);
  return acks;
}

v1::Ack IngestCall::read() const {
  v1::IngestResponse response;
  EXPECT_TRUE(stream->Read(&response));
  return response.ack();
}

v1::Ack IngestCall::send(std::uint64_t number, const Scan& scan) const {
  write(number, scan);
  v1::Ack ack = read();
  EXPECT_EQ(ack.number(), number);
  return ack;
}

void IngestCall::feed(int first, int last, int boats) const {
  for (int second = first; second <= last; ++second) {
    ASSERT_EQ(send(second, fleet_scan(second, boats)).status(), v1::ACK_STATUS_ACCEPTED);
  }
}

SubscribeCall::SubscribeCall(const std::shared_ptr<grpc::Channel>& channel,
                             std::uint64_t from_sequence, const std::string& instance_id)
    : SubscribeCall(channel, [&] {
        auto request = about<v1::SubscribeRequest>("fleet", instance_id);
        request.set_from_sequence(from_sequence);
        return request;
      }()) {}

SubscribeCall::SubscribeCall(const std::shared_ptr<grpc::Channel>& channel,
                             const v1::SubscribeRequest& request)
    : StreamingCall(channel) {
  stream = stub.Subscribe(&context, request);
  v1::SubscribeResponse response;
  stream->Read(&response);
  started = response.started();
}

v1::Update SubscribeCall::read() const {
  v1::SubscribeResponse response;
  while (stream->Read(&response) && response.has_heartbeat()) {
  }
  EXPECT_TRUE(response.has_update());
  return response.update();
}

std::vector<std::uint64_t> SubscribeCall::read_rest() const {
  std::vector<std::uint64_t> sequences;
  for (v1::SubscribeResponse response; stream->Read(&response);) {
    if (response.has_update()) {
      sequences.push_back(response.update().sequence());
    }
  }
  return sequences;
}

void RunningServer::restart(const server::TrackerLimits& limits) {
  address = server.emplace(server::ServerOptions{"127.0.0.1:0", {2, limits}}).address();
  EXPECT_THAT(create("fleet").status, has_status(grpc::OK));
}

std::shared_ptr<grpc::Channel> RunningServer::connect() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // A window that does not grow, so that a client that stops reading soon stalls its stream.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

Reply<v1::CreateTrackerResponse> RunningServer::create(const std::string& name,
                                                       const Pipeline& pipeline) {
  v1::CreateTrackerRequest request;
  request.set_name(name);
  *request.mutable_pipeline() = to_proto(pipeline);
  return call(&Stub::CreateTracker, request);
}

v1::Tracker RunningServer::get_fleet() {
  const auto reply = call(&Stub::GetTracker, about<v1::GetTrackerRequest>("fleet"));
  EXPECT_THAT(reply.status, has_status(grpc::OK));
  return reply.response.tracker();
}

v1::Tracker RunningServer::finish_fleet() {
  const auto reply = call(&Stub::FinishTracker, about<v1::FinishTrackerRequest>("fleet"));
  EXPECT_THAT(reply.status, has_status(grpc::OK));
  return reply.response.tracker();
}

void RunningServer::delete_fleet() {
  EXPECT_THAT(call(&Stub::DeleteTracker, about<v1::DeleteTrackerRequest>("fleet")).status,
              has_status(grpc::OK));
}

}  // namespace covey::test
