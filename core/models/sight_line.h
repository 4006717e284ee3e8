#pragma once

// Range, elevation and range rate along the line from a sensor to a target. In a state without
// height the line is level.

#include <span>

#include "covey/core/gaussian/cloud.h"
#include "covey/core/models/site.h"
#include "covey/core/models/state_layout.h"

namespace covey {

/// To one state.
class SightLine {
 public:
  /// A value, and its derivative by each term of the state.
  struct Slope {
    double value = 0;
    Vector gradient;
  };

  /// Angles turn no faster than they do at `nearest` metres, which keeps their gradients finite.
  SightLine(std::span<const double> state, StateLayout layout, const Site& site, double nearest);

  [[nodiscard]] Slope range() const;
  [[nodiscard]] Slope bearing() const;
  [[nodiscard]] Slope elevation() const;
  [[nodiscard]] Slope range_rate() const;

 private:
  [[nodiscard]] Vector gradient(const Vector3& by_position, const Vector3& by_velocity) const;

  StateLayout layout_;
  Vector3 offset_ = Vector3::Zero();
  Vector3 velocity_ = Vector3::Zero();
  Vector3 along_;
  Vector3 right_;
  double lever_;
  double ground_lever_;
};

/// To each particle, as offsets from the values at the cloud's origin. Refers to its arguments.
class SightLines {
 public:
  SightLines(const Cloud& cloud, StateLayout layout, const Site& site,
             const simd::Kernels& kernels);

  [[nodiscard]] simd::ConstColumn ranges() const { return polar_[layout_.climbs ? 2 : 0]; }
  [[nodiscard]] simd::ConstColumn bearings() const { return polar_[1]; }
  /// Only for a state with height.
  [[nodiscard]] simd::ConstColumn elevations() const { return polar_[3]; }
  void range_rates(simd::Column out) const;

 private:
  const Cloud& cloud_;
  StateLayout layout_;
  const Site& site_;
  const simd::Kernels& kernels_;
  simd::LineOfSight level_;
  simd::LineOfSight rising_;  ///< In the upright plane, where its east is up.
  Columns polar_;             ///< Ground range, bearing, range and elevation.
};

}  // namespace covey
