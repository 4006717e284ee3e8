#include "covey/server/rpc/tls_credentials.h"

#include <mutex>

#include <grpc/grpc_security.h>

namespace covey::server {
namespace {

/// gRPC's C++ credentials are fixed, or poll files at a pace of their own. Its C ones can ask.
class ReloadedTls final : public grpc::ServerCredentials {
 public:
  explicit ReloadedTls(const Guard& guard)
      : guard_(guard),
        credentials_(grpc_ssl_server_credentials_create_with_options(
                         grpc_ssl_server_credentials_create_options_using_config_fetcher(
                             guard.security()->client_authority.empty()
                                 ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                 : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
                             fetch, this)),
                     grpc_server_credentials_release) {}

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_.get());
  }

  static grpc_ssl_certificate_config_reload_status fetch(
      void* context, grpc_ssl_server_certificate_config** config) {
    ReloadedTls& self = *static_cast<ReloadedTls*>(context);
    const std::lock_guard lock(self.mutex_);
    const std::shared_ptr<const Security> now = self.guard_.security();
    if (std::exchange(self.given_, now) == now) {
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    }
    const grpc_ssl_pem_key_cert_pair own{now->key.c_str(), now->certificate.c_str()};
    // gRPC insists on an authority here, even where it asks no client for a certificate.
    const std::string& authority =
        now->client_authority.empty() ? now->certificate : now->client_authority;
    *config = grpc_ssl_server_certificate_config_create(authority.c_str(), &own, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Guard& guard_;
  std::mutex mutex_;  // Guards what follows.
  std::shared_ptr<const Security> given_;
  const std::unique_ptr<grpc_server_credentials, void (*)(grpc_server_credentials*)> credentials_;
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> server_credentials(const Guard& guard) {
  return guard.security()->has_tls() ? std::make_shared<ReloadedTls>(guard)
                                     : grpc::InsecureServerCredentials();
}

}  // namespace covey::server
