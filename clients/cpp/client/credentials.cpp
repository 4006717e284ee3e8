#include "covey/client/credentials.h"

#include <algorithm>
#include <fstream>
#include <system_error>

#include <arpa/inet.h>
#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"

namespace covey {
namespace {

/// Only a plain HOST:PORT counts, since gRPC's other forms of address can lead anywhere.
bool is_loopback(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  if (colon == std::string::npos ||
      address.find_first_not_of("0123456789", colon + 1) != std::string::npos) {
    return false;
  }
  const std::string host = address.substr(0, colon);
  in_addr ip{};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24U == IN_LOOPBACKNET);
}

/// Empty for an empty path.
std::string read_pem(const std::filesystem::path& file) {
  if (file.empty()) {
    return "";
  }
  std::ifstream input(file, std::ios::binary);
  std::string text(std::size_t{4} << 20U, '\0');
  input.read(text.data(), std::ssize(text));
  if (input.fail() && !input.eof()) {
    throw InvalidInput(fmt::format("{}: cannot be read: {}", file.string(),
                                   std::generic_category().message(errno)));
  }
  text.resize(input.gcount());
  // gRPC would take an empty list of authorities to mean the system's.
  if (!input.eof() || text.find("-----BEGIN ") == std::string::npos) {
    throw InvalidInput(file.string() + ": is not a PEM file of at most 4 MiB");
  }
  return text;
}

}  // namespace

std::shared_ptr<grpc::ChannelCredentials> make_credentials(const std::string& address,
                                                           const ClientOptions& options) {
  if (!std::ranges::all_of(options.token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw InvalidInput("the token must be printable ASCII, without spaces");
  }
  if (!options.tls) {
    if (!options.token.empty() && !is_loopback(address)) {
      throw InvalidInput(
          fmt::format("a token needs TLS, since {} is not a loopback address", in_quotes(address)));
    }
    return grpc::InsecureChannelCredentials();
  }
  const TlsOptions& tls = *options.tls;
  if (tls.cert_file.empty() != tls.key_file.empty()) {
    throw InvalidInput("mutual TLS needs both a certificate and its key");
  }
  return grpc::SslCredentials({.pem_root_certs = read_pem(tls.ca_file),
                               .pem_private_key = read_pem(tls.key_file),
                               .pem_cert_chain = read_pem(tls.cert_file)});
}

}  // namespace covey
