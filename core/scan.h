#pragma once

#include <optional>
#include <string>
#include <vector>

#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Everything that one sensor reported at one time. An empty scan is evidence too.
struct Scan {
  Time time;
  std::string sensor;
  /// One measurement after another, each in the order of measurement_terms(): x, y, x, y, ...
  std::vector<double> measurements;
  /// Where a moving sensor is. Omitted, it is at the position that the pipeline gives.
  std::optional<Point> sensor_position;
};

}  // namespace covey
