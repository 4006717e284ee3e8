#pragma once

#include <memory>

#include "covey/core/base/algebra.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Between WGS 84 and a tracker's frame around an origin. Immutable.
///
/// With three dimensions the frame is east, north and up at the origin, in which lines of sight are
/// straight. With two it is the azimuthal equidistant projection, which keeps range and bearing
/// from the origin and, unlike a tangent plane, does not fold the far side of the Earth onto it.
class Geodesy {
 public:
  Geodesy(const Location& origin, int dimensions);
  Geodesy(const Geodesy&) = delete;
  Geodesy& operator=(const Geodesy&) = delete;
  ~Geodesy();

  struct Place {
    Vector3 position;
    /// Its own east, north and up, as columns.
    Matrix3 axes;
  };

  [[nodiscard]] Place place_of(const Location& location) const;
  [[nodiscard]] Location location_of(const Vector3& position) const;

 private:
  struct Projections;

  Location origin_;
  int dimensions_;
  std::unique_ptr<const Projections> projections_;
};

/// Turns a direction clockwise, as seen from above.
Matrix3 clockwise(double angle);

}  // namespace covey
