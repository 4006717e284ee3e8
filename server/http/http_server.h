#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "covey/server/net/security.h"

namespace covey::server {

struct Page {
  std::string content_type;
  std::string body;
};

/// The pages by path. Each is made for a caller who is known to the server.
using Pages = std::map<std::string, std::function<Page(const Caller&)>, std::less<>>;

/// Answers GET requests on a thread of its own, under the same TLS and access as gRPC. It hides
/// Beast, which is slow to compile.
class HttpServer {
 public:
  /// Refers to `security`.
  HttpServer(const Security& security, Pages pages);
  ~HttpServer();

  /// Takes over a connected socket. Any thread may call it.
  void serve(int socket);

 private:
  struct Site;
  std::unique_ptr<Site> site_;
};

}  // namespace covey::server
