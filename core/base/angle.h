#pragma once

#include <cmath>
#include <numbers>

namespace covey {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kFullTurn = 2 * kPi;

constexpr double radians(double degrees) {
  return degrees * (kPi / 180);
}

/// The same direction within [-pi, pi].
inline double wrap_angle(double angle) {
  return std::abs(angle) <= kPi ? angle : std::remainder(angle, kFullTurn);
}

/// Clockwise from north.
inline double bearing_of(double east, double north) {
  return std::atan2(east, north);
}

}  // namespace covey
