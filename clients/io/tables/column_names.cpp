#include "covey/io/tables/column_names.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <map>
#include <set>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::io {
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

bool equal_but_for_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(
      a, b, [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); });
}

/// For each header, whether another differs from it in case alone.
std::vector<bool> find_case_twins(const std::vector<std::string>& headers) {
  std::map<std::string, std::set<std::string_view>> spellings;
  for (const std::string& header : headers) {
    spellings[in_lower_case(header)].insert(header);
  }
  std::vector<bool> twins(headers.size());
  for (std::size_t k = 0; k < headers.size(); ++k) {
    twins[k] = spellings[in_lower_case(headers[k])].size() > 1;
  }
  return twins;
}

}  // namespace

ColumnNames::ColumnNames(std::span<const std::string> mappings) {
  for (const std::string& mapping : mappings) {
    const auto [name, header] = split_mapping("--column", mapping, "NAME=HEADER, as in x=East");
    if (find(header, false) != nullptr) {
      throw InvalidInput("--column", in_quotes(mapping), "that header has a name already");
    }
    mappings_.push_back({in_lower_case(name), header});
  }
}

const ColumnNames::Mapping* ColumnNames::find(const std::string& header, bool in_any_case) const {
  const auto found = std::ranges::find_if(mappings_, [&](const Mapping& mapping) {
    return in_any_case ? equal_but_for_case(mapping.header, header) : mapping.header == header;
  });
  return found == mappings_.end() ? nullptr : &*found;
}

bool ColumnNames::has_paths() const {
  return std::ranges::any_of(mappings_, [](const Mapping& mapping) {
    return mapping.header.find('.') != std::string::npos;
  });
}

bool ColumnNames::maps(const std::string& header) const {
  return find(header, true) != nullptr;
}

void ColumnNames::translate(std::vector<std::string>& headers) const {
  const bool has_capitals = std::ranges::any_of(headers, [](const std::string& header) {
    return std::ranges::any_of(header, [](char c) { return c >= 'A' && c <= 'Z'; });
  });
  const std::vector<bool> twins = has_capitals ? find_case_twins(headers) : std::vector<bool>();
  for (std::size_t k = 0; k < headers.size(); ++k) {
    std::string& header = headers[k];
    const bool has_twin = has_capitals && twins[k];
    if (const Mapping* mapping = find(header, !has_twin)) {
      header = mapping->name;
      continue;
    }
    if (!has_twin) {
      header = in_lower_case(std::move(header));
    }
    if (std::ranges::find(mappings_, header, &Mapping::name) != mappings_.end()) {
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
  for (const auto& [name, header] : mappings_) {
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

}  // namespace covey::io
