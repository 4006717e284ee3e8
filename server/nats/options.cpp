#include "covey/server/nats/options.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdint>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/addresses.h"

namespace covey::server {
namespace {

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  while (!text.empty()) {
    auto byte = static_cast<std::uint8_t>(text.front());
    std::uint8_t escaped = 0;
    const bool is_escape = byte == '%' && text.size() >= 3 &&
                           std::from_chars(&text[1], &text[2] + 1, escaped, 16).ptr == &text[2] + 1;
    decoded += static_cast<char>(is_escape ? escaped : byte);
    text.remove_prefix(is_escape ? 3 : 1);
  }
  return decoded;
}

bool is_host_and_port(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  const std::string_view host = address.substr(0, colon);
  const std::string_view marks = host.starts_with('[') && host.ends_with(']') ? "[]:." : "-_.";
  std::uint16_t port = 0;
  return std::from_chars(address.begin() + colon + 1, address.end(), port).ptr == address.end() &&
         port != 0 && !host.empty() && std::ranges::all_of(host, [&](unsigned char c) {
           return std::isalnum(c) != 0 || marks.find(static_cast<char>(c)) != std::string::npos;
         });
}

}  // namespace

std::vector<BrokerUrl> parse_broker_urls(std::string_view list) {
  std::vector<BrokerUrl> urls;
  for (const std::string& text : split_addresses(list)) {
    BrokerUrl& url = urls.emplace_back();
    std::string_view rest = text;
    url.tls = rest.starts_with("tls://");
    if (url.tls || rest.starts_with("nats://")) {
      rest.remove_prefix(rest.find("//") + 2);
    }
    const bool has_other_scheme = rest.find("://") != std::string::npos;
    if (const std::size_t at = rest.rfind('@'); at != std::string::npos) {
      const std::size_t colon = std::min(rest.find(':'), at);
      url.user = percent_decoded(rest.substr(0, colon));
      url.password = colon < at ? percent_decoded(rest.substr(colon + 1, at - colon - 1)) : "";
      rest.remove_prefix(at + 1);
    }
    url.address = rest;
    if (rest.ends_with(']') || rest.find(':') == std::string::npos) {
      url.address += ":4222";
    }
    if (has_other_scheme || !is_host_and_port(url.address)) {
      throw InvalidInput(fmt::format(
          "URL {} of --nats must be nats://HOST:PORT or tls://HOST:PORT, with USER:PASSWORD@ or "
          "TOKEN@ before the host if the broker wants that",
          urls.size()));
    }
  }
  return urls;
}

bool NatsOptions::has_tls() const {
  return !authority.empty() || !certificate.empty() || std::ranges::any_of(urls, &BrokerUrl::tls);
}

std::string NatsOptions::exposed_broker() const {
  const auto far = std::ranges::find_if_not(urls, is_loopback, &BrokerUrl::address);
  return has_tls() || far == urls.end() ? "" : far->address;
}

}  // namespace covey::server
