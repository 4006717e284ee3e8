#include "covey/server/net/access.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <sstream>

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <fmt/format.h>
#include <openssl/sha.h>

#include "covey/core/base/require.h"

namespace covey::server {
namespace {

constexpr std::array<std::string_view, 4> kRightNames{"see", "ingest", "subscribe", "admin"};

/// Looking up a hash takes no longer for a token that is nearly right.
std::string hashed(std::string_view token) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), digest.data());
  return fmt::format("sha256:{:02x}", fmt::join(digest, ""));
}

// These errors quote nothing of the line, since a token may stand in the wrong place.

std::string credential_key(const std::string& word) {
  constexpr std::size_t kShortestToken = 16;
  const std::string kind = word.substr(0, word.find(':'));
  const std::string value = word.substr(std::min(kind.size() + 1, word.size()));
  if (kind == "token") {
    if (value.size() < kShortestToken ||
        !std::ranges::all_of(value, [](char c) { return c > ' ' && c <= '~'; })) {
      throw InvalidInput(
          fmt::format("a token needs at least {} characters of printable ASCII", kShortestToken));
    }
    return hashed(value);
  }
  if (kind == "sha256" && value.size() == std::size_t{2} * SHA256_DIGEST_LENGTH &&
      value.find_first_not_of("0123456789abcdefABCDEF") == std::string::npos) {
    return boost::to_lower_copy(word);
  }
  if (kind == "certificate" && !value.empty()) {
    return word;
  }
  throw InvalidInput(
      "the second word must be token:TOKEN, sha256: and 64 hexadecimal digits, or "
      "certificate:NAME");
}

Caller::Grant grant_of(const std::string& word, std::size_t place) {
  const std::size_t colon = word.find(':');
  const auto* right =
      std::ranges::find(kRightNames.begin() + 1, kRightNames.end(), word.substr(0, colon));
  const std::string trackers = colon == std::string::npos ? "" : word.substr(colon + 1);
  try {
    require_name(
        "", trackers.ends_with('*') ? trackers.substr(0, trackers.size() - 1) + "a" : trackers);
  } catch (const InvalidInput&) {
    right = kRightNames.end();
  }
  if (right == kRightNames.end()) {
    throw InvalidInput(
        fmt::format("word {} must be ingest:, subscribe: or admin:, and then a tracker's name, "
                    "which may end in *",
                    place));
  }
  return {static_cast<Right>(right - kRightNames.begin()), trackers};
}

}  // namespace

bool Caller::may(Right right, std::string_view tracker) const {
  return std::ranges::any_of(grants, [&](const Grant& grant) {
    const std::string_view trackers = grant.trackers;
    return (grant.right == right || grant.right == Right::kAdmin || right == Right::kSee) &&
           (trackers.ends_with('*') ? tracker.starts_with(trackers.substr(0, trackers.size() - 1))
                                    : tracker == trackers);
  });
}

void Caller::require(Right right, std::string_view tracker) const {
  if (!may(right, tracker)) {
    throw AccessDenied(
        true,
        fmt::format(
            "{} has no {}right on tracker {}", in_quotes(name),
            right == Right::kSee ? "" : fmt::format("{} ", kRightNames.at(static_cast<int>(right))),
            in_quotes(tracker)));
  }
}

Access::Access(const std::string& file, const std::string& text) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  std::istringstream lines(
      text.substr(text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0));
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    std::istringstream stream(line);
    std::vector<std::string> words{std::istream_iterator<std::string>(stream), {}};
    words.erase(std::ranges::find_if(words, [](const auto& word) { return word.starts_with('#'); }),
                words.end());
    try {
      add(words);
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("{}, line {}: {}", file, number, error.what()));
    }
  }
  if (callers_.empty()) {
    throw InvalidInput(fmt::format("{} names no one, so no one could use the server", file));
  }
}

void Access::add(const std::vector<std::string>& words) {
  if (words.empty()) {
    return;
  }
  if (words.size() < 3 || words[0].find(':') != std::string::npos) {
    throw InvalidInput("a line needs a name without a colon, a credential, and at least one right");
  }
  const std::string key = credential_key(words[1]);
  Caller caller{words[0]};
  for (std::size_t i = 2; i < words.size(); ++i) {
    caller.grants.push_back(grant_of(words[i], i + 1));
  }
  if (!callers_.emplace(key, std::move(caller)).second) {
    throw InvalidInput("an earlier line has the same credential");
  }
}

const Caller& Access::identify(std::string_view authorization,
                               std::string_view certificate_name) const {
  static const Caller anyone{"anyone", {{Right::kAdmin, "*"}}};
  if (is_open()) {
    return anyone;
  }
  constexpr std::string_view kScheme = "Bearer ";
  if (authorization.empty() && certificate_name.empty()) {
    throw AccessDenied(false, "this server needs a bearer token or a client certificate");
  }
  if (!authorization.empty() && !boost::istarts_with(authorization, kScheme)) {
    throw AccessDenied(false, "the authorization must be 'Bearer' and a token");
  }
  const auto caller =
      callers_.find(authorization.empty() ? fmt::format("certificate:{}", certificate_name)
                                          : hashed(authorization.substr(kScheme.size())));
  if (caller == callers_.end()) {
    throw AccessDenied(
        false, authorization.empty()
                   ? fmt::format("this server knows no certificate {}", in_quotes(certificate_name))
                   : "this server knows no such token");
  }
  return caller->second;
}

}  // namespace covey::server
