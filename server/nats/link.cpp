#include "covey/server/nats/link.h"

#include <algorithm>
#include <array>
#include <future>
#include <random>
#include <thread>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

/// Without the place in libnats's source that it starts with.
std::string last_error(natsStatus status) {
  const char* text = nats_GetLastError(nullptr);
  const std::string_view error = text != nullptr ? text : natsStatus_GetText(status);
  const std::size_t place = error.starts_with('(') ? error.find("): ") : std::string::npos;
  return std::string(place == std::string::npos ? error : error.substr(place + 3));
}

void require_usable(natsStatus status, const std::string& file) {
  if (status != NATS_OK) {
    throw InvalidInput(fmt::format("{}: cannot be used for NATS: {}", file, last_error(status)));
  }
}

void set_credentials(natsOptions* settings, const NatsOptions& options, const BrokerUrl& url) {
  if (!url.password.empty()) {
    natsOptions_SetUserInfo(settings, url.user.c_str(), url.password.c_str());
  } else if (!url.user.empty()) {
    natsOptions_SetToken(settings, url.user.c_str());
  }
  if (const std::string& file = options.credentials; !file.empty()) {
    require_usable(natsOptions_SetUserCredentialsFromFiles(settings, file.c_str(), nullptr), file);
  }
}

// libnats pays no heed to tls:// itself, and would talk in the clear to a broker that offers to.
void set_tls(natsOptions* settings, const NatsOptions& options, const BrokerUrl& url) {
  natsOptions_SetSecure(settings, /*secure=*/true);
  std::string host = url.address.substr(0, url.address.rfind(':'));
  std::erase_if(host, [](char c) { return c == '[' || c == ']'; });
  natsOptions_SetExpectedHostname(settings, host.c_str());
  if (const std::string& file = options.authority; !file.empty()) {
    require_usable(natsOptions_LoadCATrustedCertificates(settings, file.c_str()), file);
  }
  if (const std::string& file = options.certificate; !file.empty()) {
    require_usable(natsOptions_LoadCertificatesChain(settings, file.c_str(), options.key.c_str()),
                   file);
  }
}

NatsPointer<natsOptions> settings_for(const NatsOptions& options, const BrokerUrl& url,
                                      const std::string& name) {
  natsStatus status{};
  auto owned = made_by<natsOptions>(status, natsOptions_Create);
  natsOptions* settings = owned.get();
  natsOptions_SetURL(settings, ("nats://" + url.address).c_str());
  natsOptions_SetName(settings, name.c_str());
  natsOptions_SetAllowReconnect(settings, /*allow=*/false);
  natsOptions_SetIgnoreDiscoveredServers(settings, /*ignore=*/true);
  natsOptions_SetSendAsap(settings, /*sendAsap=*/true);
  // In milliseconds. A broker that hangs is given up within three seconds.
  natsOptions_SetTimeout(settings, 1000);
  natsOptions_SetPingInterval(settings, 1000);
  natsOptions_SetMaxPingsOut(settings, 2);
  natsOptions_SetWriteDeadline(settings, 3000);
  set_credentials(settings, options, url);
  if (options.has_tls()) {
    set_tls(settings, options, url);
  }
  return owned;
}

bool is_refusal(natsStatus status) {
  constexpr std::array kRefusals{NATS_CONNECTION_AUTH_FAILED, NATS_SECURE_CONNECTION_REQUIRED,
                                 NATS_SECURE_CONNECTION_WANTED, NATS_SSL_ERROR};
  return std::ranges::find(kRefusals, status) != kRefusals.end();
}

struct Attempt {
  NatsPointer<natsConnection> connection;
  natsStatus status = NATS_NO_SERVER;
  std::string error = "it does not answer";
};

// On a thread that can be left behind, since libnats has no timeout for a TLS handshake.
Attempt connect(NatsPointer<natsOptions> settings) {
  std::packaged_task<Attempt()> task([settings = std::move(settings)] {
    Attempt attempt;
    attempt.connection = made_by<natsConnection>(
        attempt.status, [&](auto made) { return natsConnection_Connect(made, settings.get()); });
    if (attempt.status != NATS_NO_SERVER) {
      attempt.error = last_error(attempt.status);
    }
    return attempt;
  });
  std::future<Attempt> outcome = task.get_future();
  std::thread thread(std::move(task));
  if (outcome.wait_for(std::chrono::seconds(3)) != std::future_status::ready) {
    thread.detach();
    return {};
  }
  thread.join();
  return outcome.get();
}

// libnats 3.4 takes a signature that starts with a zero byte for an empty one, so a broker turns
// good credentials away once in 256 times. Each connection has a new nonce to sign.
Attempt log_in(const NatsOptions& options, const BrokerUrl& url, const std::string& name) {
  constexpr int kSignatures = 5;
  for (int tries = 1;; ++tries) {
    Attempt attempt = connect(settings_for(options, url, name));
    if (attempt.status != NATS_CONNECTION_AUTH_FAILED || options.credentials.empty() ||
        tries == kSignatures) {
      return attempt;
    }
  }
}

}  // namespace

Link dial(const NatsOptions& options, const std::string& name) {
  std::vector<BrokerUrl> urls = options.urls;
  std::ranges::shuffle(urls, std::random_device());
  std::string error;
  bool refused = false;
  for (const BrokerUrl& url : urls) {
    Attempt attempt = log_in(options, url, name);
    if (attempt.connection) {
      return {std::move(attempt.connection), url.address};
    }
    if (!refused) {
      refused = is_refusal(attempt.status);
      error = fmt::format("cannot connect to the broker {}: {}", url.address, attempt.error);
    }
  }
  if (refused) {
    throw InvalidInput(error);
  }
  throw Unreachable(error);
}

}  // namespace covey::server
