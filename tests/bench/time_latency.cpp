// time_latency serve FILE          a bare gRPC echo with one synced write; prints its address
// time_latency ECHO SERVER COUNT   times small scans to both, in turn
//
// The second prints the median and the 99th percentile in milliseconds: of the echo's round trip,
// and then from Gateway::send() to Subscription::next().

#include <algorithm>
#include <chrono>
#include <iostream>
#include <thread>

#include <fcntl.h>
#include <grpcpp/grpcpp.h>
#include <unistd.h>

#include "covey/client/gateway.h"
#include "covey/client/subscription.h"
#include "covey/core/simulation/simulator.h"
#include "covey/proto/scan.h"
#include "covey/v1/tracker_service.grpc.pb.h"

namespace covey {
namespace {

using Clock = std::chrono::steady_clock;

class Echo final : public v1::TrackerService::Service {
 public:
  explicit Echo(const std::string& path)
      : file_(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR)) {}

  grpc::Status Ingest(
      grpc::ServerContext* /*context*/,
      grpc::ServerReaderWriter<v1::IngestResponse, v1::IngestRequest>* stream) override {
    for (v1::IngestRequest request; stream->Read(&request);) {
      const std::string bytes = request.SerializeAsString();
      if (write(file_, bytes.data(), bytes.size()) != std::ssize(bytes) || fdatasync(file_) != 0) {
        return {grpc::INTERNAL, "cannot write"};
      }
      v1::IngestResponse response;
      response.mutable_ack()->set_message(std::string(bytes.size(), ' '));
      stream->Write(response);
    }
    return grpc::Status::OK;
  }

 private:
  int file_;
};

void serve(const std::string& path) {
  Echo echo(path);
  int port = 0;
  const auto server = grpc::ServerBuilder()
                          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                          .RegisterService(&echo)
                          .BuildAndStart();
  std::cerr << "listening on 127.0.0.1:" << port << " \n";
  std::this_thread::sleep_for(std::chrono::minutes(5));
  server->Shutdown(std::chrono::system_clock::now());
}

void print_percentiles(std::vector<double> times) {
  std::ranges::sort(times);
  std::cout << times[times.size() / 2] << ' ' << times[times.size() * 99 / 100] << '\n';
}

void compare(const std::string& echo_address, const std::string& address, int ticks) {
  constexpr int kTargets = 10;
  constexpr int kScansPerTurn = 200;
  constexpr std::chrono::milliseconds kPause{2};
  Simulator simulator(make_swarm(kTargets, ticks, 2'000'000, 1), 1);
  Client client(address);
  client.create_tracker("latency", simulator.scenario().pipeline);
  Subscription subscription(client, "latency");
  Gateway gateway(client, "latency");
  grpc::ClientContext context;
  const auto stub = v1::TrackerService::NewStub(
      grpc::CreateChannel(echo_address, grpc::InsecureChannelCredentials()));
  const auto stream = stub->Ingest(&context);

  const auto time = [&](std::span<const Scan> scans, std::vector<double>& times, const auto& trip) {
    for (const Scan& scan : scans) {
      std::this_thread::sleep_for(kPause);
      const Clock::time_point start = Clock::now();
      if (!trip(scan)) {
        throw std::runtime_error("a scan got no answer");
      }
      times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
    }
  };
  std::vector<double> echoed;
  std::vector<double> tracked;
  for (std::vector<Scan> scans; const std::optional<Moment> moment = simulator.next();) {
    scans.push_back(moment->scans.at(0));
    if (scans.size() < kScansPerTurn) {
      continue;
    }
    time(scans, echoed, [&](const Scan& scan) {
      v1::IngestRequest request;
      v1::IngestResponse response;
      *request.mutable_scan()->mutable_scan() = to_proto(scan);
      return stream->Write(request) && stream->Read(&response);
    });
    time(scans, tracked, [&](const Scan& scan) {
      gateway.send(scan);
      return subscription.next().has_value();
    });
    scans.clear();
  }
  context.TryCancel();
  print_percentiles(echoed);
  print_percentiles(tracked);
}

}  // namespace
}  // namespace covey

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.at(0) == "serve") {
    covey::serve(arguments.at(1));
  } else {
    covey::compare(arguments.at(0), arguments.at(1), std::max(std::stoi(arguments.at(2)), 200));
  }
} catch (const std::exception& error) {
  std::cerr << "time_latency: " << error.what() << '\n';
  return 1;
}
