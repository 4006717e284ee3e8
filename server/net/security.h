#pragma once

#include <memory>
#include <string>

#include <openssl/types.h>

#include "covey/server/net/access.h"
#include "covey/server/net/expiry.h"

namespace covey::server {

/// Each is a file's path, or empty.
struct SecurityOptions {
  std::string certificate;
  std::string key;
  /// If given, every client needs a certificate that this authority has signed.
  std::string client_authority;
  std::string access;
  /// Allows listening beyond loopback without TLS or without knowing who calls.
  bool insecure = false;
};

/// What guards every port of a server. Immutable.
struct Security {
  /// Reads and checks the files. Throws InvalidInput.
  explicit Security(const SecurityOptions& options);

  [[nodiscard]] bool has_tls() const { return tls != nullptr; }

  /// Throws InvalidInput unless it is safe, or allowed all the same, to listen beyond loopback.
  void require_fit_for_network(const std::string& address) const;

  // In PEM.
  std::string certificate;
  std::string key;
  std::string client_authority;
  /// The same three, ready for use.
  std::shared_ptr<SSL_CTX> tls;

  Expiries expiries;
  Access access;
  bool insecure;
};

}  // namespace covey::server
