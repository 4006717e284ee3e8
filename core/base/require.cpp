#include "covey/core/base/require.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include <fmt/format.h>

namespace covey {
namespace {

constexpr std::size_t kLongestName = 64;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replace, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

/// "; did you mean ...?" if a choice is close to `text`, or else nothing.
std::string suggestion(std::string_view text, std::span<const std::string> choices) {
  text = text.substr(0, kLongestName);
  const auto distance = [&](const std::string& choice) {
    const bool abbreviates = text.size() >= 3 && choice.starts_with(text);
    return abbreviates ? 1 : edit_distance(text, choice);
  };
  const auto best = std::ranges::min_element(choices, {}, distance);
  if (best == choices.end() || distance(*best) > (text.size() + 1) / 3) {
    return "";
  }
  return fmt::format("; did you mean {}?", in_quotes(*best));
}

bool is_alphanumeric(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
}

}  // namespace

InvalidInput::InvalidInput(std::string_view key, std::string_view value, std::string_view rule)
    : std::runtime_error(fmt::format("{} is {}, but {}", key, value, rule)) {}

void require(bool holds, std::string_view key, double value, std::string_view rule) {
  if (!holds) {
    throw InvalidInput(key, fmt::to_string(value), rule);
  }
}

void require_between(std::string_view key, double value, double low, double high) {
  require(value >= low && value <= high, key, value,
          fmt::format("must be between {:g} and {:g}", low, high));
}

void require_one_of(std::string_view key, std::string_view value,
                    std::span<const std::string> choices) {
  if (std::ranges::find(choices, value) == choices.end()) {
    throw InvalidInput(
        key, value.empty() ? "missing" : in_quotes(value),
        fmt::format("must be one of {}{}", fmt::join(choices, ", "), suggestion(value, choices)));
  }
}

void require_name(std::string_view key, std::string_view name) {
  const auto allowed = [](char c) {
    return is_alphanumeric(c) || c == '-' || c == '_' || c == '.';
  };
  if (name.empty() || name.size() > kLongestName || !is_alphanumeric(name.front()) ||
      !std::ranges::all_of(name, allowed)) {
    throw InvalidInput(
        key, name.empty() ? "missing" : in_quotes(name),
        "must be 1 to 64 letters, digits, '-', '_' or '.', and start with a letter or digit");
  }
}

InvalidInput unknown_key(std::string_view parent, std::string_view key,
                         std::span<const std::string> known) {
  std::string hint = suggestion(key, known);
  if (hint.empty()) {
    hint = fmt::format("; the keys are {}", fmt::join(known, ", "));
  }
  const std::string path = fmt::format("{}{}{}", parent, parent.empty() ? "" : ".", key);
  return InvalidInput{fmt::format("unknown key {}{}", in_quotes(path), hint)};
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 120;
  std::string result = "'";
  for (const char c : text.substr(0, kLongest)) {
    if (c >= ' ' && c <= '~') {
      result += c;
    } else {
      result += fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
  }
  return result + (text.size() > kLongest ? "...'" : "'");
}

}  // namespace covey
