#include "covey/server/net/origins.h"

#include <algorithm>
#include <utility>

#include <boost/algorithm/string/predicate.hpp>
#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::server {
namespace {

/// Whether no name server has a say in where HOST or HOST:PORT leads.
bool is_literal(std::string_view host) {
  const std::string_view name = host.substr(0, host.find(':'));
  return host.starts_with('[') || boost::iequals(name, "localhost") ||
         name.find_first_not_of("0123456789.") == std::string_view::npos;
}

}  // namespace

Origins::Origins(const Security& security, std::vector<std::string> others)
    : scheme_(security.has_tls() ? "https://" : "http://"),
      trusts_names_(security.has_tls() || !security.access.is_open() || security.insecure),
      others_(std::move(others)) {
  for (const std::string& origin : others_) {
    if (!(origin.starts_with("http://") || origin.starts_with("https://")) ||
        std::ranges::count(origin, '/') != 2 || origin.ends_with('/')) {
      throw InvalidInput("--http-origin", in_quotes(origin),
                         "must be like https://tracks.example, with no path");
    }
  }
}

void Origins::require(std::string_view origin, std::string_view host) const {
  const auto matches = [&](const std::string& allowed) { return boost::iequals(origin, allowed); };
  const bool is_own = matches(scheme_ + std::string(host)) && (trusts_names_ || is_literal(host));
  // Only browsers send an origin, and they always do.
  if (!origin.empty() && !is_own && std::ranges::none_of(others_, matches)) {
    throw AccessDenied(true,
                       fmt::format("a page from {} may not connect unless --http-origin names it",
                                   in_quotes(origin)));
  }
}

}  // namespace covey::server
