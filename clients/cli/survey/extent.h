#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "covey/cli/survey/sample.h"

namespace covey::cli {

/// How far plots reach.
struct Extent {
  static constexpr Interval kNothing{std::numeric_limits<double>::infinity(),
                                     -std::numeric_limits<double>::infinity()};

  void add(const Extent& other);
  /// That of a single point is taken for 1.
  [[nodiscard]] double size() const {
    const double longest = std::max(x.length(), y.length());
    return longest > 0 ? longest : 1;
  }

  Interval x = kNothing;
  Interval y = kNothing;
  Interval z = kNothing;
  /// From the sensor.
  double range = 0;
  /// Clockwise, if they leave over a quarter of the circle empty.
  std::optional<Interval> sector;
};

/// Without plots that lie twenty times as far out as nearly all others. Bearings do not tell how
/// far their sensor sees.
Extent extent_of(const SensorSample& sensor);

/// Of the sensors that measure positions, or of all if there are none.
Extent extent_of(const Sample& sample);

}  // namespace covey::cli
