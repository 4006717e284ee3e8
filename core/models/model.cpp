#include "covey/core/models/model.h"

#include <algorithm>
#include <cmath>

#include "covey/core/limits.h"
#include "covey/core/models/registry.h"

namespace covey {

Model::Model(const Pipeline& pipeline)
    : space_{.layout = layout_of(pipeline.motion), .usual_speed = usual_speed(pipeline.birth)},
      motion_(motion_model("model", pipeline.motion.model).make(pipeline.motion, space_.layout)),
      birth_sources_(covey::birth_sources(pipeline.birth, pipeline.motion)),
      survival_probability_(pipeline.survival_probability),
      birth_rate_(birth_rate(pipeline.birth)),
      initial_count_(pipeline.birth.initial_count.value_or(0)) {
  if (pipeline.origin) {
    space_.geodesy = std::make_shared<Geodesy>(*pipeline.origin, space_.layout.dimensions());
  }
  for (const SensorOptions& sensor : pipeline.sensors) {
    sensors_[sensor.name] = sensor_model("model", sensor.model).make(sensor, space_);
  }
}

Transition Model::transition(double dt) const {
  const double bounded = std::min(dt, limits::kLongestGap);
  // Births from more than a mean lifetime ago have died, so a long silence ends at the steady
  // population and not at rate x dt.
  const double death = 1 - survival_probability_;
  const double fertile = bounded * death > 1 ? 1 / death : bounded;
  return {.dt = bounded, .survival = survival(dt), .births = birth_rate_ * fertile};
}

double Model::survival(double dt) const {
  return dt > limits::kLongestGap ? 0 : std::pow(survival_probability_, dt);
}

double Model::seconds_until_survival(double share) const {
  if (share >= 1) {
    return 0;
  }
  return survival_probability_ < 1 ? std::log(share) / std::log(survival_probability_) : INFINITY;
}

}  // namespace covey
