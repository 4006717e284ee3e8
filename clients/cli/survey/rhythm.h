#pragma once

#include <cstdint>

#include "covey/cli/survey/sample.h"

namespace covey::cli {

/// How a sensor comes back to a target.
struct Rhythm {
  enum class Kind : std::uint8_t {
    kScans,     ///< Each scan looks at all targets.
    kRotation,  ///< A beam passes each in turn.
    kReports,   ///< Each target reports when it likes.
  };

  Kind kind = Kind::kScans;
  /// The usual time from one look at a target to the next.
  double period = 1;
  /// How many of the sensor's scans and plots fall in that time.
  double scans = 1;
  double plots = 1;
};

Rhythm find_rhythm(const SensorSample& sensor);

}  // namespace covey::cli
