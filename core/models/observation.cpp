#include "covey/core/models/observation.h"

namespace covey {

Observation::Observation(const Scan& scan, const Sensor& sensor)
    : sensor_(sensor), values_(scan.measurements) {
  const Point position = scan.sensor_position.value_or(sensor.options().position);
  site_ = {position.x, position.y};
  fixes_ = sensor.locate(values_, site_);
  clutter_ = sensor.clutter_intensities(fixes_, site_);
}

simd::Residual Observation::residual(MeasurementIndex j, const ObservedCloud& observed,
                                     int term) const {
  const bool wraps = sensor_.wraps(term);
  const double offset = measurement(j)[term] - observed.origin[term];
  return {observed.offsets[term], static_cast<float>(wraps ? wrap_angle(offset) : offset),
          static_cast<float>(1 / sensor_.noise_std()[term]), wraps};
}

}  // namespace covey
