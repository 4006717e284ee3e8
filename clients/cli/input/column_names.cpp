#include "covey/cli/input/column_names.h"

#include <algorithm>
#include <array>
#include <cctype>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::cli {
namespace {

/// Only those that leave no doubt of their unit.
constexpr auto kOtherNames = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"timestamp", "time"},
    {"datetime", "time"},
    {"lat", "latitude"},
    {"latitude_deg", "latitude"},
    {"latitude_degrees", "latitude"},
    {"lon", "longitude"},
    {"lng", "longitude"},
    {"longitude_deg", "longitude"},
    {"longitude_degrees", "longitude"},
    {"azimuth_deg", "bearing_deg"},
    {"sensor_latitude_deg", "sensor_latitude"},
    {"sensor_longitude_deg", "sensor_longitude"},
});

std::string in_lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

}  // namespace

ColumnNames::ColumnNames(std::span<const std::string> mappings) {
  for (const std::string& mapping : mappings) {
    const auto [name, header] = split_mapping("--column", mapping, "NAME=HEADER, as in x=East");
    if (!names_by_header_.emplace(in_lower_case(header), in_lower_case(name)).second) {
      throw InvalidInput("--column", in_quotes(mapping), "that header has a name already");
    }
  }
}

void ColumnNames::translate(std::vector<std::string>& headers) const {
  for (std::string& header : headers) {
    header = in_lower_case(std::move(header));
    const auto taken = [&](const auto& mapping) { return mapping.second == header; };
    if (const auto mapped = names_by_header_.find(header); mapped != names_by_header_.end()) {
      header = mapped->second;
    } else if (std::ranges::any_of(names_by_header_, taken)) {
      header += " (replaced)";
    }
  }
  for (const auto& [other, name] : kOtherNames) {
    const auto found = std::ranges::find(headers, other);
    if (found != headers.end() && std::ranges::find(headers, name) == headers.end()) {
      *found = name;
    }
  }
}

void ColumnNames::require_used(const std::vector<std::string>& names, std::string_view file) const {
  for (const auto& [header, name] : names_by_header_) {
    const auto* other = std::ranges::find(kOtherNames, name, [](auto pair) { return pair.first; });
    if (std::ranges::find(names, name) == names.end() &&
        (other == kOtherNames.end() || std::ranges::find(names, other->second) == names.end())) {
      throw InvalidInput(fmt::format("{}: --column asks for the header {}, but there is none", file,
                                     in_quotes(header)));
    }
  }
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  const auto is_space = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty() && (is_space(text.front()) || text.starts_with(kNoBreakSpace))) {
    text.remove_prefix(is_space(text.front()) ? 1 : 2);
  }
  while (!text.empty() && (is_space(text.back()) || text.ends_with(kNoBreakSpace))) {
    text.remove_suffix(is_space(text.back()) ? 1 : 2);
  }
  return text;
}

std::pair<std::string, std::string> split_mapping(std::string_view flag, std::string_view mapping,
                                                  std::string_view form) {
  const std::size_t sign = mapping.find('=');
  const std::string_view left = trimmed(mapping.substr(0, sign));
  if (sign == std::string_view::npos || left.empty() || trimmed(mapping.substr(sign + 1)).empty()) {
    throw InvalidInput(flag, in_quotes(mapping), fmt::format("must be {}", form));
  }
  return {std::string(left), std::string(trimmed(mapping.substr(sign + 1)))};
}

}  // namespace covey::cli
