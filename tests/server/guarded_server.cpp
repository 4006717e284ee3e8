#include "guarded_server.h"

#include <cstdlib>

#include <fmt/format.h>

namespace covey::test {

void GuardedServer::start() {
  server.reset();
  address = server.emplace(options).address();
}

void GuardedServer::make_certificate(const std::string& name, const std::string& authority) const {
  const std::string signer =
      authority.empty() ? "" : fmt::format("-CA {0}.pem -CAkey {0}.key", authority);
  ASSERT_THAT(shell(fmt::format(
                  "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2 "
                  "-subj /CN={0} -addext subjectAltName=IP:127.0.0.1 -keyout {0}.key -out {0}.pem "
                  "{1} && echo made",
                  name, signer)),
              testing::HasSubstr("made"));
}

std::string GuardedServer::shell(const std::string& command) const {
  const std::string line = fmt::format("cd '{}' && ({}) >output 2>&1", files.path(""), command);
  // NOLINTNEXTLINE(cert-env33-c,concurrency-mt-unsafe): the tests write the commands.
  std::ignore = std::system(line.c_str());
  return files.read("output");
}

std::string GuardedServer::fetch(const std::string& flags, const std::string& path) const {
  return shell(fmt::format("curl -q -s --noproxy '*' -m 60 -w 'status %{{http_code}}' {} {}://{}{}",
                           flags, options.security.key.empty() ? "http" : "https",
                           server->http_address(), path));
}

}  // namespace covey::test
