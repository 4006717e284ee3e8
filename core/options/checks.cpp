#include "covey/core/options/checks.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::options {

void check(const std::string& key, double value, Interval allowed) {
  require_between(key, value, allowed.low, allowed.high);
}

void check_present(const std::string& key, std::optional<double> value, Interval allowed) {
  if (!value) {
    throw InvalidInput(key, "missing", "is required");
  }
  check(key, *value, allowed);
}

void check_absent(const std::string& key, std::optional<double> value, std::string_view rule) {
  require(!value, key, value.value_or(0), rule);
}

void check_terms(const std::string& key, const NamedValues& values,
                 const std::vector<std::string>& terms, Interval allowed) {
  for (const auto& [term, value] : values) {
    if (std::ranges::find(terms, term) == terms.end()) {
      throw unknown_key(key, term, terms);
    }
    check(fmt::format("{}.{}", key, term), value, allowed);
  }
}

void check_interval(const std::string& key, std::optional<Interval> interval, Interval allowed) {
  if (!interval) {
    return;
  }
  check(key + "[0]", interval->low, allowed);
  check(key + "[1]", interval->high, allowed);
  if (interval->length() < limits::kSmallestNoise) {
    throw InvalidInput(key, fmt::format("[{}, {}]", interval->low, interval->high),
                       "must run from a lower to a higher value");
  }
}

void check_size(std::string_view key, std::size_t size, std::size_t least, std::size_t most) {
  if (size < least || size > most) {
    throw InvalidInput(key, fmt::format("a list of {}", size),
                       least == most ? fmt::format("must have {} entries", most)
                                     : fmt::format("must have {} to {} entries", least, most));
  }
}

void check_location(const std::string& key, const Location& location) {
  check(key + ".latitude", location.latitude, {-90, 90});
  check(key + ".longitude", location.longitude, {-360, 360});
  check(key + ".height", location.height, kCoordinate);
}

void resolve_spread(const std::string& key, std::optional<double>& value, bool has_term,
                    std::string_view term) {
  if (!has_term) {
    check_absent(key, value, fmt::format("motion.model has no {}", term));
    return;
  }
  value = value.value_or(0);
  check(key, *value, kSpread);
}

}  // namespace covey::options
