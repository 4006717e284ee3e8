#include "covey/core/models/geodesy.h"

#include <vector>

#include <GeographicLib/AzimuthalEquidistant.hpp>
#include <GeographicLib/LocalCartesian.hpp>

#include "covey/core/base/angle.h"

namespace covey {

struct Geodesy::Projections {
  GeographicLib::LocalCartesian space;
  GeographicLib::AzimuthalEquidistant map{GeographicLib::Geodesic::WGS84()};
};

Geodesy::Geodesy(const Location& origin, int dimensions)
    : origin_(origin),
      dimensions_(dimensions),
      projections_(std::make_unique<Projections>(
          Projections{{origin.latitude, origin.longitude, origin.height}})) {}

Geodesy::~Geodesy() = default;

Geodesy::Place Geodesy::place_of(const Location& location) const {
  Vector3 at = Vector3::Zero();
  if (dimensions_ == 3) {
    std::vector<double> rows(9);
    projections_->space.Forward(location.latitude, location.longitude, location.height, at.x(),
                                at.y(), at.z(), rows);
    return {at, Eigen::Map<const Matrix3>(rows.data()).transpose()};
  }
  double azimuth = 0;
  double scale = 0;
  projections_->map.Forward(origin_.latitude, origin_.longitude, location.latitude,
                            location.longitude, at.x(), at.y(), azimuth, scale);
  // The line from the origin is straight on the map, and arrives at `azimuth` from the local north.
  const bool at_origin = at.norm() < 1e-3;
  return {at, clockwise(at_origin ? 0 : bearing_of(at.x(), at.y()) - radians(azimuth))};
}

Location Geodesy::location_of(const Vector3& position) const {
  Location location{.height = origin_.height};
  if (dimensions_ == 3) {
    projections_->space.Reverse(position.x(), position.y(), position.z(), location.latitude,
                                location.longitude, location.height);
  } else {
    projections_->map.Reverse(origin_.latitude, origin_.longitude, position.x(), position.y(),
                              location.latitude, location.longitude);
  }
  return location;
}

Matrix3 clockwise(double angle) {
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  return Matrix3{{c, s, 0}, {-s, c, 0}, {0, 0, 1}};
}

}  // namespace covey
