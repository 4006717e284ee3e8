#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace covey::server {

/// [nats:// or tls://][USER:PASSWORD@ or TOKEN@]HOST[:PORT]
struct BrokerUrl {
  bool tls = false;
  /// Never to be logged. The user may be a token.
  std::string user;
  std::string password;
  /// HOST:PORT
  std::string address;
};

/// From a list with commas. Throws InvalidInput, which quotes no secret.
std::vector<BrokerUrl> parse_broker_urls(std::string_view list);

struct NatsOptions {
  /// TLS is for all brokers or none.
  [[nodiscard]] bool has_tls() const;
  /// The address of a broker that is reached over a network without TLS, or nothing.
  [[nodiscard]] std::string exposed_broker() const;

  std::vector<BrokerUrl> urls;
  // Each is a file's path, or empty.
  std::string credentials;
  std::string authority;
  std::string certificate;
  std::string key;
  /// Of each stream.
  int replicas = 3;
};

}  // namespace covey::server
