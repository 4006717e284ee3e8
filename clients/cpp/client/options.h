#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

namespace covey {

/// The files are PEM.
struct TlsOptions {
  /// Who may sign the server's certificate. Omitted, the system's authorities.
  std::filesystem::path ca_file;
  /// For mutual TLS: the client's certificate and its key.
  std::filesystem::path cert_file;
  std::filesystem::path key_file;
};

/// The start or the end of a time in which the server cannot be reached, or cannot store scans.
struct Outage {
  bool over = false;
  /// For a person.
  std::string message;
};

struct ClientOptions {
  /// Omitted, nothing is encrypted.
  std::optional<TlsOptions> tls;
  /// A bearer token. It needs TLS, unless the server is on loopback.
  std::string token;
  /// How long an outage may last before a gateway, a subscription or a call gives up.
  std::chrono::milliseconds patience = std::chrono::minutes(10);
  /// Called by each of those on its own, and from any thread. It must neither throw nor call them.
  std::function<void(const Outage&)> on_outage;
};

}  // namespace covey
