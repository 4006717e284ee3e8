#include "covey/core/models/registry.h"

#include <algorithm>

#include "covey/core/base/registry.h"

namespace covey {

const MotionType& motion_model(std::string_view key, std::string_view name) {
  static const std::vector<MotionType> models{
      {"constant_velocity", StateLayout{}, make_constant_velocity},
      {"constant_acceleration", StateLayout{.accelerates = true}, make_constant_acceleration},
      {"coordinated_turn", StateLayout{.turns = true}, make_coordinated_turn},
      {"jump_markov", std::nullopt, make_jump_markov},
  };
  return find_registered(models, key, name);
}

const SensorType& sensor_model(std::string_view key, std::string_view name) {
  static const std::vector<SensorType> models{
      {"position",
       {"x", "y"},
       {"z", "range_rate", "vx", "vy", "speed", "course"},
       make_position_sensor},
      {"range_bearing",
       {"range", "bearing"},
       {"elevation", "range_rate", "vx", "vy", "speed", "course"},
       make_range_bearing_sensor},
      {"bearing", {"bearing"}, {"elevation"}, make_bearing_sensor},
  };
  return find_registered(models, key, name);
}

std::unique_ptr<DetectionModel> detection_model(const SensorOptions& options) {
  if (options.report_interval) {
    return make_self_reporting(options);
  }
  return options.rotation_period ? make_rotating_beam(options) : make_all_at_once(options);
}

std::optional<Interval> revisit_times(const Pipeline& pipeline) {
  std::optional<Interval> times;
  for (const SensorOptions& sensor : pipeline.sensors) {
    if (const std::optional<double> time = detection_model(sensor)->revisit_time()) {
      const Interval before = times.value_or(Interval{*time, *time});
      times = {std::min(before.low, *time), std::max(before.high, *time)};
    }
  }
  return times;
}

StateLayout layout_of(const MotionOptions& options) {
  StateLayout layout = motion_model("motion.model", options.model).uses.value_or(StateLayout{});
  for (const MotionOptions& mode : options.modes) {
    layout = layout | motion_model("motion.modes[].model", mode.model).uses.value_or(StateLayout{});
  }
  layout.climbs = options.dimensions == 3;
  return layout;
}

}  // namespace covey
