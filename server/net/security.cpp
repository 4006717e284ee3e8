#include "covey/server/net/security.h"

#include <fstream>
#include <system_error>

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "covey/core/base/require.h"

namespace covey::server {
namespace {

std::string read_small_file(const std::string& path) {
  constexpr std::size_t kLargest = 4 << 20;
  if (path.empty()) {
    return "";
  }
  std::ifstream file(path, std::ios::binary);
  std::string text(kLargest + 1, '\0');
  file.read(text.data(), std::ssize(text));
  if (!file.eof()) {
    throw InvalidInput(
        fmt::format("{}: cannot be read: {}", path,
                    file ? "it is larger than 4 MiB" : std::generic_category().message(errno)));
  }
  return text.substr(0, file.gcount());
}

void require_openssl(int result, const std::string& path, std::string_view what) {
  if (result != 1) {
    const char* reason = ERR_reason_error_string(ERR_get_error());
    ERR_clear_error();
    throw InvalidInput(fmt::format("{}: is not {}: {}", path, what,
                                   reason != nullptr ? reason : "it cannot be parsed"));
  }
}

std::shared_ptr<SSL_CTX> make_tls(const SecurityOptions& options) {
  std::shared_ptr<SSL_CTX> tls(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX_set_min_proto_version(tls.get(), TLS1_2_VERSION);
  // Or an encrypted key would have an unattended server ask for its password.
  SSL_CTX_set_default_passwd_cb(tls.get(), [](char*, int, int, void*) { return 0; });
  require_openssl(SSL_CTX_use_certificate_chain_file(tls.get(), options.certificate.c_str()),
                  options.certificate, "a certificate in PEM");
  constexpr std::string_view kKey = "the certificate's unencrypted key in PEM";
  require_openssl(SSL_CTX_use_PrivateKey_file(tls.get(), options.key.c_str(), SSL_FILETYPE_PEM),
                  options.key, kKey);
  require_openssl(SSL_CTX_check_private_key(tls.get()), options.key, kKey);
  if (!options.client_authority.empty()) {
    require_openssl(SSL_CTX_load_verify_file(tls.get(), options.client_authority.c_str()),
                    options.client_authority, "an authority's certificate in PEM");
    SSL_CTX_set_verify(tls.get(), SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, nullptr);
    constexpr unsigned char kSessions = 1;  // Without any name for them, a resumed one is refused.
    SSL_CTX_set_session_id_context(tls.get(), &kSessions, 1);
  }
  return tls;
}

}  // namespace

Security::Security(const SecurityOptions& options)
    : certificate(read_small_file(options.certificate)),
      key(read_small_file(options.key)),
      client_authority(read_small_file(options.client_authority)),
      expiries(expiries_of({options.certificate, options.client_authority})),
      access(options.access.empty() ? Access()
                                    : Access(options.access, read_small_file(options.access))),
      insecure(options.insecure) {
  if (options.certificate.empty() && options.key.empty() && options.client_authority.empty()) {
    return;
  }
  if (options.certificate.empty() || options.key.empty()) {
    throw InvalidInput("TLS needs both --tls-cert and --tls-key");
  }
  tls = make_tls(options);
}

void Security::require_fit_for_network(const std::string& address) const {
  if (!insecure && !(has_tls() && (!access.is_open() || !client_authority.empty()))) {
    throw InvalidInput(
        fmt::format("{} is beyond loopback, so it needs --tls-cert and --tls-key, and --access or "
                    "--tls-client-ca; "
                    "or else --insecure, on a network that you trust",
                    in_quotes(address)));
  }
}

}  // namespace covey::server
