#pragma once

// A measured velocity: vx and vy, or speed and course. Either pair is a measurement's last two
// terms, and each of them may be missing.

#include <string_view>

#include "covey/core/base/algebra.h"
#include "covey/core/pipeline.h"

namespace covey {

inline bool is_velocity_term(std::string_view term) {
  return term == "vx" || term == "vy" || term == "speed" || term == "course";
}

inline bool measures_velocity(const SensorOptions& sensor) {
  return sensor.noise_std.contains("vx") || sensor.noise_std.contains("speed");
}

/// Makes the last two of `values` vx and vy, if they are `polar`, and `noise` follows. One that is
/// NaN becomes 0 with the variance `unknown`, so that it says nothing.
void make_cartesian(bool polar, double unknown, Eigen::Map<Vector> values,
                    Eigen::Map<Matrix> noise);

}  // namespace covey
