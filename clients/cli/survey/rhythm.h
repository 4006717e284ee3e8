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

  /// How many looks at a target a sample of the sensor holds.
  [[nodiscard]] double looks_in(const SensorSample& sensor) const;

  Kind kind = Kind::kScans;
  /// The usual time from one look at a target to the next.
  double period = 1;
};

Rhythm find_rhythm(const SensorSample& sensor);

/// The time that a sensor's scans cover, without its long pauses or any wild time.
double active_seconds(const SensorSample& sensor, double period);

}  // namespace covey::cli
