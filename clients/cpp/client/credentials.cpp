#include "covey/client/credentials.h"

#include <algorithm>
#include <fstream>
#include <system_error>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/proto/addresses.h"

namespace covey {
namespace {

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

std::shared_ptr<grpc::ChannelCredentials> make_credentials(
    const std::vector<std::string>& addresses, const ClientOptions& options) {
  if (!std::ranges::all_of(options.token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw InvalidInput("the token must be printable ASCII, without spaces");
  }
  if (!options.tls) {
    if (const auto far = std::ranges::find_if_not(addresses, is_loopback);
        !options.token.empty() && far != addresses.end()) {
      throw InvalidInput(
          fmt::format("a token needs TLS, since {} is not a loopback address", in_quotes(*far)));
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
