#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/core/models/registry.h"
#include "covey/core/options/checks.h"

namespace covey::options {
namespace {

void check_noise_form(const std::string& key, const MotionOptions& motion, bool accelerates) {
  if (accelerates) {
    constexpr std::string_view kRule = "constant_acceleration takes jerk_density or state_std";
    check_absent(key + ".acceleration_density", motion.acceleration_density, kRule);
    check_absent(key + ".acceleration_std", motion.acceleration_std, kRule);
  } else {
    check_absent(key + ".jerk_density", motion.jerk_density, "goes with constant_acceleration");
  }
  const auto forms = std::ranges::count(
      std::array{motion.acceleration_density.has_value(), motion.acceleration_std.has_value(),
                 motion.jerk_density.has_value(), !motion.state_std.empty()},
      true);
  if (forms != 1) {
    throw InvalidInput(
        key, fmt::format("given {} forms of process noise", forms),
        accelerates ? "needs exactly one of jerk_density, state_std"
                    : "needs exactly one of acceleration_density, acceleration_std, state_std");
  }
}

void resolve_mode(const std::string& key, MotionOptions& motion, bool climbs) {
  const std::optional<StateLayout> uses = motion_model(key + ".model", motion.model).uses;
  if (!uses) {
    throw InvalidInput(key + ".model", in_quotes(motion.model), "a mode cannot have modes");
  }
  if (!motion.modes.empty() || !motion.transition.empty()) {
    throw InvalidInput(key + ".model", in_quotes(motion.model),
                       "only jump_markov has modes and a transition");
  }
  check_noise_form(key, motion, uses->accelerates);
  check(key + ".acceleration_density", motion.acceleration_density.value_or(0), kSpread);
  check(key + ".acceleration_std", motion.acceleration_std.value_or(0), kSpread);
  check(key + ".jerk_density", motion.jerk_density.value_or(0), kSpread);
  check_terms(key + ".state_std", motion.state_std,
              StateLayout{.accelerates = uses->accelerates, .climbs = climbs}.terms(), kSpread);
  resolve_spread(key + ".turn_rate_std", motion.turn_rate_std, uses->turns, "turn rate");
}

void check_transition(const std::vector<std::vector<double>>& transition, std::size_t modes) {
  check_size("motion.transition", transition.size(), modes, modes);
  for (std::size_t from = 0; from < modes; ++from) {
    const std::string key = fmt::format("motion.transition[{}]", from);
    check_size(key, transition[from].size(), modes, modes);
    double total = 0;
    for (std::size_t to = 0; to < modes; ++to) {
      check(fmt::format("{}[{}]", key, to), transition[from][to], kProbability);
      total += transition[from][to];
    }
    require(std::abs(total - 1) < 2e-3, "the sum of " + key, total, "must be 1");
  }
}

void resolve_dimensions(MotionOptions& motion, const std::vector<SensorOptions>& sensors) {
  const auto upward = std::ranges::find_if(sensors, [](const SensorOptions& sensor) {
    return sensor.noise_std.contains("z") || sensor.noise_std.contains("elevation");
  });
  const std::uint32_t dimensions =
      motion.dimensions.emplace(motion.dimensions.value_or(upward == sensors.end() ? 2 : 3));
  check("motion.dimensions", dimensions, {2, 3});
  if (dimensions == 3) {
    motion.vertical_scale = motion.vertical_scale.value_or(1);
    check("motion.vertical_scale", *motion.vertical_scale, {0, 100});
    return;
  }
  check_absent("motion.vertical_scale", motion.vertical_scale, "goes with three dimensions");
  if (upward != sensors.end()) {
    throw InvalidInput("motion.dimensions", "2",
                       fmt::format("sensor '{}' measures height or elevation", upward->name));
  }
}

}  // namespace

void resolve_motion(Pipeline& pipeline) {
  MotionOptions& motion = pipeline.motion;
  resolve_dimensions(motion, pipeline.sensors);
  const bool climbs = motion.dimensions == 3;
  if (motion_model("motion.model", motion.model).uses) {
    resolve_mode("motion", motion, climbs);
    return;
  }
  constexpr std::string_view kRule = "in jump_markov, each of the modes has its own noise";
  check_absent("motion.acceleration_density", motion.acceleration_density, kRule);
  check_absent("motion.acceleration_std", motion.acceleration_std, kRule);
  check_absent("motion.jerk_density", motion.jerk_density, kRule);
  check_absent("motion.turn_rate_std", motion.turn_rate_std, kRule);
  if (!motion.state_std.empty()) {
    throw InvalidInput("motion.state_std", "given", kRule);
  }
  check_size("motion.modes", motion.modes.size(), 1, limits::kModes);
  for (std::size_t i = 0; i < motion.modes.size(); ++i) {
    resolve_mode(fmt::format("motion.modes[{}]", i), motion.modes[i], climbs);
  }
  check_transition(motion.transition, motion.modes.size());
}

}  // namespace covey::options
