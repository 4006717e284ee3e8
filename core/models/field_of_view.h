#pragma once

#include "covey/core/base/algebra.h"
#include "covey/core/pipeline.h"

namespace covey {

/// An interval of bearings.
struct Arc {
  /// Clockwise from `bearings.low` to `bearings.high`; all round if there are none.
  explicit Arc(const std::optional<Interval>& bearings);

  [[nodiscard]] bool is_full() const;
  [[nodiscard]] bool contains(double bearing) const;

  double centre = 0;
  double half_width = 0;
};

/// The part of `ranges` in which a ray from `start` with this `slope` lies within `bounds`.
Interval clip_ray(Interval ranges, const std::optional<Interval>& bounds, double start,
                  double slope);

/// The bound on a measurement's `term`, if that is z, elevation or range_rate.
std::optional<Interval> bound_on(const FieldOfView& view, std::string_view term);

/// The size of a field of view.
struct ViewSize {
  double area = 0;   ///< Square metres.
  double polar = 0;  ///< Metres of range times radians of bearing.
};

/// Measures a `view` that is bounded in range or in both x and y, for a sensor at `site`.
ViewSize measure_view(const FieldOfView& view, const Vector2& site, bool wants_polar = true);

}  // namespace covey
