#include "covey/server/rpc/server.h"

#include <chrono>
#include <optional>

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/dashboard/dashboard.h"
#include "covey/server/http/http_server.h"
#include "covey/server/net/port.h"
#include "covey/server/rpc/tracker_service.h"

namespace covey::server {
namespace {

constexpr std::size_t kMostHttpConnections = 256;

std::size_t connections_that_fit(std::size_t wanted) {
  constexpr std::size_t kOwnFiles = 64;
  const std::size_t fit = make_room_for_connections(wanted, kMostHttpConnections + kOwnFiles);
  if (fit < wanted) {
    spdlog::warn("the limit on open files leaves room for {} connections, not {}", fit, wanted);
  }
  return fit;
}

std::shared_ptr<grpc::ServerCredentials> credentials_of(const Security& security) {
  if (!security.has_tls()) {
    return grpc::InsecureServerCredentials();
  }
  grpc::SslServerCredentialsOptions tls(
      security.client_authority.empty()
          ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
          : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  tls.pem_root_certs = security.client_authority;
  tls.pem_key_cert_pairs = {{security.key, security.certificate}};
  return grpc::SslServerCredentials(tls);
}

/// No peer holds on to anything by being silent, slow or large.
void bound_peers(grpc::ServerBuilder& builder, std::chrono::milliseconds keepalive) {
  constexpr std::size_t kMostBuffered = std::size_t{4} << 30U;
  const int keepalive_ms = static_cast<int>(keepalive.count());
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(kMostBuffered));
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, 15 * keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
}

std::unique_ptr<Port> optional_port(const std::string& address, const Security& security) {
  return address.empty() ? nullptr
                         : std::make_unique<Port>(address, security, kMostHttpConnections);
}

}  // namespace

/// Wrong files and addresses come first, so that they are refused before any tracker is touched.
struct Server::Parts {
  Parts(const ServerOptions& options, std::unique_ptr<Storage> storage)
      : security(options.security),
        origins(security, options.http_origins),
        port(options.listen, security, connections_that_fit(options.most_connections)),
        http_port(optional_port(options.http, security)),
        directory(options.host, std::move(storage)),
        door(guard, options.most_streams) {}

  [[nodiscard]] Page metrics(const Caller& caller) const {
    std::vector<v1::Tracker> trackers;
    v1::ListTrackersRequest request;
    request.set_with_statistics(true);
    do {
      const v1::ListTrackersResponse page = directory.list(
          request, [&](const std::string& name) { return caller.may(Right::kSee, name); });
      trackers.insert(trackers.end(), page.trackers().begin(), page.trackers().end());
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    ServerCounts counts = door.counts();
    counts.connections = port.connections();
    counts.refused_connections = port.refused();
    return metrics_page(counts, trackers);
  }

  [[nodiscard]] Routes routes() {
    Routes routes;
    routes.public_pages["/healthz"] = {"text/plain; charset=utf-8", "ok\n"};
    routes.pages["/metrics"] = [this](const Caller& caller) { return metrics(caller); };
    add_dashboard(routes, directory, guard, port.address());
    return routes;
  }

  const Security security;
  const Origins origins;
  Guard guard{security.access};
  Port port;
  const std::unique_ptr<Port> http_port;
  TrackerDirectory directory;
  Door door;
  TrackerService service{directory, door};
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
  std::optional<HttpServer> http;
};

Server::Server(const ServerOptions& options, std::unique_ptr<Storage> storage)
    : parts_(std::make_unique<Parts>(options, std::move(storage))) {
  Parts& parts = *parts_;
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  parts.acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      credentials_of(parts.security));
  bound_peers(builder, options.keepalive);
  builder.RegisterService(&parts.service);
  parts.server = builder.BuildAndStart();
  if (!parts.server) {
    throw InvalidInput("gRPC cannot start with these TLS files");
  }
  parts.server->GetHealthCheckService()->SetServingStatus(v1::TrackerService::service_full_name(),
                                                          true);
  parts.port.start([&parts](int socket) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection{.fd =
                                                                                           socket};
    parts.acceptor->HandleNewConnection(&connection);
  });
  if (parts.http_port) {
    parts.http.emplace(parts.security, parts.guard, parts.origins, parts.routes());
    parts.http_port->start([&parts](int socket) { parts.http->serve(socket); });
  }
}

Server::~Server() {
  parts_->server->GetHealthCheckService()->Shutdown();
  parts_->directory.drain();
  parts_->port.close();
  if (parts_->http_port) {
    parts_->http_port->close();
  }
  parts_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(5));
}

std::string Server::address() const {
  return parts_->port.address();
}

std::string Server::http_address() const {
  return parts_->http_port ? parts_->http_port->address() : "";
}

}  // namespace covey::server
