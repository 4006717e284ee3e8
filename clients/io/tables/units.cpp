#include "covey/io/tables/units.h"

#include <algorithm>
#include <array>
#include <utility>

#include "covey/core/base/angle.h"
#include "covey/core/pipeline.h"

namespace covey::io {
namespace {

/// Not "nm", which is a nanometre to some and a nautical mile to others.
constexpr auto kScales = std::to_array<std::pair<std::string_view, double>>({
    {"mm", 1e-3},
    {"cm", 1e-2},
    {"km", 1e3},
    {"ft", kFoot},
    {"feet", kFoot},
    {"NM", kNauticalMile},
    {"nmi", kNauticalMile},
    {"kn", kKnot},
    {"kt", kKnot},
    {"kts", kKnot},
    {"knots", kKnot},
    {"km/h", 1 / 3.6},
    {"mph", kStatuteMile / 3600},
});

}  // namespace

std::string_view bare_unit(std::string_view cell) {
  const bool in_brackets = (cell.starts_with('(') && cell.ends_with(')')) ||
                           (cell.starts_with('[') && cell.ends_with(']'));
  return in_brackets ? cell.substr(1, cell.size() - 2) : cell;
}

double scale_of(std::string_view column, std::string_view unit) {
  if (unit == "deg" || unit == "degrees" || unit == "°") {
    for (const std::string_view prefix : {"std_", "sensor_"}) {
      column.remove_prefix(column.starts_with(prefix) ? prefix.size() : 0);
    }
    return is_angle(column) ? radians(1) : 1;
  }
  const auto* known = std::ranges::find(kScales, unit, [](auto entry) { return entry.first; });
  return known == kScales.end() ? 1 : known->second;
}

}  // namespace covey::io
