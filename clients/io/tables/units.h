#pragma once

#include <string_view>

namespace covey::io {

inline constexpr double kFoot = 0.3048;
inline constexpr double kNauticalMile = 1852;
inline constexpr double kKnot = kNauticalMile / 3600;
inline constexpr double kStatuteMile = 5280 * kFoot;
inline constexpr double kFlightLevel = 100 * kFoot;

/// Without the brackets in which headers put a unit.
std::string_view bare_unit(std::string_view cell);

/// What brings the numbers of `column` from `unit` to metres, seconds and radians. It is 1 for a
/// unit that is not known, such as pixels, and for one that the column's name already says.
double scale_of(std::string_view column, std::string_view unit);

}  // namespace covey::io
