#include "covey/core/models/observation.h"

namespace covey {

Observation::Observation(const Scan& scan, const Sensor& sensor)
    : sensor_(sensor), values_(scan.measurements) {
  const Point position = scan.sensor_position.value_or(sensor.options().position);
  site_ = {position.x, position.y};
  fixes_ = sensor.locate(values_, site_);
  clutter_ = sensor.clutter_intensities(fixes_, site_);
}

}  // namespace covey
