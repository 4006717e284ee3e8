#pragma once

// A real server, and its calls as a client in any language would make them.

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <grpcpp/channel.h>

#include "covey/server/rpc/server.h"
#include "covey/test/eventually.h"
#include "covey/test/fleet.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey::test {

using Stub = v1::TrackerService::Stub;

/// Matches a status by its code and a part of its message.
testing::Matcher<grpc::Status> has_status(grpc::StatusCode code, const std::string& words = "");

struct PatientContext : grpc::ClientContext {
  PatientContext() { set_deadline(std::chrono::system_clock::now() + kPatience); }
};

template <class Request>
Request about(const std::string& name, const std::string& instance_id = "") {
  Request request;
  request.set_name(name);
  request.set_instance_id(instance_id);
  return request;
}

template <class Response>
struct Reply {
  grpc::Status status;
  Response response;
};

/// Each stream has a connection of its own, which its destruction drops without a goodbye.
template <class Stream>
struct StreamingCall {
  explicit StreamingCall(const std::shared_ptr<grpc::Channel>& channel) : stub(channel) {}

  Stub stub;
  PatientContext context;
  std::unique_ptr<Stream> stream;
};

struct IngestCall : StreamingCall<grpc::ClientReaderWriter<v1::IngestRequest, v1::IngestResponse>> {
  explicit IngestCall(const std::shared_ptr<grpc::Channel>& channel);

  /// Empty if the server ends the stream instead.
  std::optional<v1::IngestOpened> open(const std::string& gateway_id = "gateway",
                                       const std::string& run_id = "run",
                                       const std::string& instance_id = "") const;
  void write(std::uint64_t number, const Scan& scan) const;
  /// In one message, under the numbers from `first` on.
  void write_batch(std::uint64_t first, std::span<const Scan> scans) const;
  v1::Ack read() const;
  /// So many, in however many batches they come.
  std::vector<v1::Ack> read_batches(std::size_t count) const;
  v1::Ack send(std::uint64_t number, const Scan& scan) const;
  /// Sends the scans of the seconds `first` to `last` under those numbers, to be accepted.
  void feed(int first, int last, int boats = 1) const;
};

struct SubscribeCall : StreamingCall<grpc::ClientReader<v1::SubscribeResponse>> {
  SubscribeCall(const std::shared_ptr<grpc::Channel>& channel, std::uint64_t from_sequence,
                const std::string& instance_id = "");

  SubscribeCall(const std::shared_ptr<grpc::Channel>& channel, const v1::SubscribeRequest& request);

  /// Passes over heartbeats.
  v1::Update read() const;
  /// The sequence numbers up to the end of the stream.
  std::vector<std::uint64_t> read_rest() const;

  v1::SubscriptionStarted started;
};

/// Starts with a server that has the tracker "fleet", which the streams above use.
class RunningServer : public testing::Test {
 protected:
  RunningServer() { restart({}); }

  /// Another server, which has "fleet" and nothing else.
  void restart(const server::TrackerLimits& limits);
  [[nodiscard]] std::shared_ptr<grpc::Channel> connect() const;

  template <class Request, class Response>
  Reply<Response> call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                    Response*),
                       const Request& request) {
    Stub stub(connect());
    PatientContext context;
    Reply<Response> reply;
    reply.status = (stub.*method)(&context, request, &reply.response);
    return reply;
  }

  Reply<v1::CreateTrackerResponse> create(const std::string& name,
                                          const Pipeline& pipeline = fleet_pipeline());
  v1::Tracker get_fleet();
  v1::Tracker finish_fleet();
  void delete_fleet();

  std::optional<server::Server> server;
  std::string address;
};

}  // namespace covey::test
