#include "covey/core/models/slant_range.h"

#include <algorithm>
#include <cmath>

#include "covey/core/models/attribute_names.h"

namespace covey {
namespace {

constexpr double kEarthRadius = 6'371'000;

}  // namespace

// The law of cosines at the earth's centre, in a form that does not cancel:
//
//     slant^2 = (altitude - height)^2 + 4 (R + altitude) (R + height) sin^2(angle / 2)
double ground_range(double slant, double altitude, double height) {
  const double rise = altitude - height;
  const double squared_sine =
      (slant - rise) * (slant + rise) /
      (4 * (kEarthRadius + altitude) * std::max(kEarthRadius + height, 1.0));
  return 2 * kEarthRadius * std::asin(std::sqrt(std::clamp(squared_sine, 0.0, 1.0)));
}

double slant_range(double ground, double altitude, double height) {
  const double chord = 2 * std::sin(ground / (2 * kEarthRadius)) *
                       std::sqrt((kEarthRadius + altitude) * std::max(kEarthRadius + height, 1.0));
  return std::hypot(altitude - height, chord);
}

bool measures_slant_range(const SensorOptions& sensor) {
  return uses_attribute(sensor, kAltitude) && sensor.noise_std.contains("range");
}

double height_of(const SensorOptions& sensor, const Scan& scan) {
  if (scan.sensor_position || scan.sensor_location) {
    return scan.sensor_position ? scan.sensor_position->z : scan.sensor_location->height;
  }
  return sensor.location ? sensor.location->height : sensor.position.z;
}

void bring_to_ground(const SensorOptions& sensor, Scan& scan) {
  const Attribute* altitudes = find_attribute(scan.attributes, kAltitude);
  for (std::size_t j = 0; altitudes != nullptr && j < altitudes->numbers.size(); ++j) {
    if (const double altitude = altitudes->numbers[j]; !std::isnan(altitude)) {
      double& range = scan.measurements[j * sensor.noise_std.size()];
      range = ground_range(range, altitude, height_of(sensor, scan));
    }
  }
}

}  // namespace covey
