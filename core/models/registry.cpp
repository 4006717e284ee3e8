#include "covey/core/models/registry.h"

#include "covey/core/base/registry.h"

namespace covey {

const ModelType<Motion, MotionOptions>& motion_model(std::string_view key, std::string_view name) {
  static const std::vector<ModelType<Motion, MotionOptions>> models{
      {"constant_velocity", {"x", "y", "vx", "vy"}, make_constant_velocity},
      {"coordinated_turn", {"x", "y", "vx", "vy", "turn_rate"}, make_coordinated_turn},
      {"jump_markov", {}, make_jump_markov},
  };
  return find_registered(models, key, name);
}

const ModelType<Sensor, SensorOptions>& sensor_model(std::string_view key, std::string_view name) {
  static const std::vector<ModelType<Sensor, SensorOptions>> models{
      {"position", {"x", "y"}, make_position_sensor},
      {"range_bearing", {"range", "bearing"}, make_range_bearing_sensor},
  };
  return find_registered(models, key, name);
}

}  // namespace covey
