#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/models/motion.h"
#include "covey/core/models/sensor.h"

namespace covey {

template <class Product, class Options>
struct ModelType {
  std::string_view name;
  /// The names of the state's or the measurement's terms. Empty if modes decide them.
  std::vector<std::string> terms;
  std::unique_ptr<Product> (*make)(const Options&);
};

/// The model that `name` selects. Throws InvalidInput about `key` if there is none.
const ModelType<Motion, MotionOptions>& motion_model(std::string_view key, std::string_view name);
const ModelType<Sensor, SensorOptions>& sensor_model(std::string_view key, std::string_view name);

std::unique_ptr<Motion> make_constant_velocity(const MotionOptions& options);
std::unique_ptr<Motion> make_coordinated_turn(const MotionOptions& options);
std::unique_ptr<Motion> make_jump_markov(const MotionOptions& options);
/// Constant velocity over the state of a coordinated turn.
std::unique_ptr<Motion> make_straight_mode(const MotionOptions& options);
std::unique_ptr<Sensor> make_position_sensor(const SensorOptions& options);
std::unique_ptr<Sensor> make_range_bearing_sensor(const SensorOptions& options);

}  // namespace covey
