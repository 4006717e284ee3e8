#pragma once

#include <utility>

#include "covey/core/base/algebra.h"

namespace covey {

/// Where a sensor is during a scan.
struct Site {
  Site() = default;
  /// At rest on the ground, and facing north.
  Site(Vector2 ground) : position(std::move(ground)) {}

  Vector2 position = Vector2::Zero();
  double height = 0;
  Vector3 velocity = Vector3::Zero();
  /// Where its bearing 0 points, clockwise from the y axis.
  double heading = 0;
};

}  // namespace covey
