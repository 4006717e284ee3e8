#pragma once

#include "covey/test/scratch_folder.h"
#include "running_server.h"

namespace covey::test {

/// A server to set up with `options`, and a scratch folder for its files.
class GuardedServer : public RunningServer {
 protected:
  /// Has no trackers.
  void start();

  /// Makes NAME.pem and NAME.key for 127.0.0.1, signed by `authority` or else by itself.
  void make_certificate(const std::string& name, const std::string& authority = "") const;

  /// What a shell `command` writes, which runs in the folder.
  [[nodiscard]] std::string shell(const std::string& command) const;
  /// The body and then the status of an HTTP request with curl's `flags`.
  [[nodiscard]] std::string fetch(const std::string& flags = "",
                                  const std::string& path = "/metrics") const;

  ScratchFolder files;
  server::ServerOptions options{.listen = "127.0.0.1:0", .http = "127.0.0.1:0"};
};

}  // namespace covey::test
