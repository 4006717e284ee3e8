#pragma once

#include <memory>

#include "covey/server/http/routes.h"
#include "covey/server/net/guard.h"
#include "covey/server/net/origins.h"
#include "covey/server/net/security.h"

namespace covey::server {

/// Serves pages and WebSockets on a thread of its own, under the same TLS and access as gRPC. It
/// hides Beast, which is slow to compile.
class HttpServer {
 public:
  /// Refers to all but `routes`.
  HttpServer(Guard& guard, const Origins& origins, Routes routes);
  ~HttpServer();

  /// Takes over a connected socket. Any thread may call it.
  void serve(int socket);

 private:
  struct Site;
  std::unique_ptr<Site> site_;
};

}  // namespace covey::server
