#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/models/measurement_model.h"
#include "covey/core/models/motion.h"

namespace covey {

struct MotionType {
  std::string_view name;
  /// The terms that it uses. Nothing if its modes decide them.
  std::optional<StateLayout> uses;
  /// The state gets the terms of `shared` too.
  std::unique_ptr<Motion> (*make)(const MotionOptions&, StateLayout shared);
};

struct SensorType {
  std::string_view name;
  /// What each sensor of the model measures, and then what one does if it has a noise for it.
  std::vector<std::string> terms;
  std::vector<std::string> further_terms;
  std::unique_ptr<MeasurementModel> (*make)(const SensorOptions&, const Space&);
};

/// The model that `name` selects. Throws InvalidInput about `key` if there is none.
const MotionType& motion_model(std::string_view key, std::string_view name);
const SensorType& sensor_model(std::string_view key, std::string_view name);

/// The one that the sensor's keys select.
std::unique_ptr<DetectionModel> detection_model(const SensorOptions& options);

/// The least and the greatest DetectionModel::revisit_time() among the sensors. Nothing if all of
/// them see all at once, so that every scan touches every track.
std::optional<Interval> revisit_times(const Pipeline& pipeline);

/// Of the model and all its modes.
StateLayout layout_of(const MotionOptions& options);

std::unique_ptr<Motion> make_constant_velocity(const MotionOptions& options,
                                               StateLayout shared = {});
std::unique_ptr<Motion> make_constant_acceleration(const MotionOptions& options,
                                                   StateLayout shared = {});
std::unique_ptr<Motion> make_coordinated_turn(const MotionOptions& options,
                                              StateLayout shared = {});
std::unique_ptr<Motion> make_jump_markov(const MotionOptions& options, StateLayout shared = {});

std::unique_ptr<MeasurementModel> make_position_sensor(const SensorOptions& options,
                                                       const Space& space = {});
std::unique_ptr<MeasurementModel> make_range_bearing_sensor(const SensorOptions& options,
                                                            const Space& space = {});
std::unique_ptr<MeasurementModel> make_bearing_sensor(const SensorOptions& options,
                                                      const Space& space = {});

std::unique_ptr<DetectionModel> make_all_at_once(const SensorOptions& options);
std::unique_ptr<DetectionModel> make_rotating_beam(const SensorOptions& options);
std::unique_ptr<DetectionModel> make_self_reporting(const SensorOptions& options);

}  // namespace covey
