#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/require.h"
#include "covey/server/net/security.h"

namespace covey::server {

/// Which web pages may open a WebSocket. A browser lets any page try, and sends the user's
/// certificate along. Immutable.
class Origins {
 public:
  /// `others` are origins besides the server's own, such as a proxy's. Throws InvalidInput.
  Origins(const Security& security, std::vector<std::string> others);

  /// Takes the values of those two headers, and throws AccessDenied.
  void require(std::string_view origin, std::string_view host) const;

 private:
  std::string scheme_;
  /// Any site can point its own name at loopback, so a name alone proves nothing on a bare server.
  bool trusts_names_;
  std::vector<std::string> others_;
};

}  // namespace covey::server
