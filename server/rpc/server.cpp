#include "covey/server/rpc/server.h"

#include <charconv>
#include <chrono>

#include <fmt/format.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/rpc/tracker_service.h"

namespace covey::server {
namespace {

/// gRPC would take a missing port for 443, and one that is too large modulo 65536.
std::string_view host_of(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  const std::string_view digits = address.substr(colon + 1);
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (colon == 0 || colon == std::string_view::npos || error != std::errc{} ||
      end != digits.end()) {
    throw InvalidInput("the address to listen on", in_quotes(address),
                       "must be HOST:PORT, with a port up to 65535");
  }
  return address.substr(0, colon);
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& options) : directory(options.threads, options.limits) {}

  TrackerDirectory directory;
  TrackerService service{directory};
  std::unique_ptr<grpc::Server> server;
};

Server::Server(const ServerOptions& options) : parts_(std::make_unique<Parts>(options)) {
  const std::string_view host = host_of(options.listen);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &port);
  // Otherwise a second server could bind the same port and take half of the connections.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.RegisterService(&parts_->service);
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) {
    throw InvalidInput(
        fmt::format("cannot listen on {}: it is in use, or no address of this machine",
                    in_quotes(options.listen)));
  }
  parts_->server->GetHealthCheckService()->SetServingStatus(v1::TrackerService::service_full_name(),
                                                            true);
  address_ = fmt::format("{}:{}", host, port);
}

Server::~Server() {
  parts_->server->GetHealthCheckService()->Shutdown();
  parts_->directory.drain();
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(5));
}

}  // namespace covey::server
