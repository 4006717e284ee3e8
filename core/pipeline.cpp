#include "covey/core/pipeline.h"

#include <algorithm>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/base/invalid_input.h"
#include "covey/core/filters/options.h"
#include "covey/core/limits.h"
#include "covey/core/models/registry.h"

namespace covey {
namespace {

constexpr Interval kCoordinate{-limits::kCoordinate, limits::kCoordinate};
constexpr Interval kSpread{0, limits::kSpread};
constexpr Interval kNoise{limits::kSmallestNoise, limits::kSpread};
constexpr Interval kCount{0, limits::kExpectedCount};
constexpr Interval kProbability{0, 1};

void check(const std::string& key, double value, Interval allowed) {
  require_between(key, value, allowed.low, allowed.high);
}

void check_present(const std::string& key, std::optional<double> value, Interval allowed) {
  if (!value) {
    throw InvalidInput(key, "missing", "is required");
  }
  check(key, *value, allowed);
}

void check_absent(const std::string& key, std::optional<double> value, std::string_view rule) {
  require(!value, key, value.value_or(0), rule);
}

void check_terms(const std::string& key, const NamedValues& values,
                 const std::vector<std::string>& terms, Interval allowed) {
  for (const auto& [term, value] : values) {
    if (std::ranges::find(terms, term) == terms.end()) {
      throw unknown_key(key, term, terms);
    }
    check(fmt::format("{}.{}", key, term), value, allowed);
  }
}

void check_interval(const std::string& key, std::optional<Interval> interval, Interval allowed) {
  if (!interval) {
    return;
  }
  check(key + "[0]", interval->low, allowed);
  check(key + "[1]", interval->high, allowed);
  if (interval->length() < limits::kSmallestNoise) {
    throw InvalidInput(key, fmt::format("[{}, {}]", interval->low, interval->high),
                       "must run from a lower to a higher value");
  }
}

void check_size(std::string_view key, std::size_t size, std::size_t least, std::size_t most) {
  if (size < least || size > most) {
    throw InvalidInput(key, fmt::format("a list of {}", size),
                       least == most ? fmt::format("must have {} entries", most)
                                     : fmt::format("must have {} to {} entries", least, most));
  }
}

/// A turn rate's spread is a key only for the models that have a turn rate.
void resolve_turn_rate(const std::string& key, std::optional<double>& value,
                       const std::vector<std::string>& terms) {
  if (std::ranges::find(terms, "turn_rate") == terms.end()) {
    check_absent(key, value, "motion.model has no turn rate");
    return;
  }
  value = value.value_or(0);
  check(key, *value, kSpread);
}

void resolve_mode(const std::string& key, MotionOptions& motion) {
  const std::vector<std::string>& terms = motion_model(key + ".model", motion.model).terms;
  if (terms.empty()) {
    throw InvalidInput(key + ".model", in_quotes(motion.model), "a mode cannot have modes");
  }
  if (!motion.modes.empty() || !motion.transition.empty()) {
    throw InvalidInput(key + ".model", in_quotes(motion.model),
                       "only jump_markov has modes and a transition");
  }
  const int forms = (motion.acceleration_density ? 1 : 0) + (motion.acceleration_std ? 1 : 0) +
                    (motion.state_std.empty() ? 0 : 1);
  if (forms != 1) {
    throw InvalidInput(key, fmt::format("given {} forms of process noise", forms),
                       "needs exactly one of acceleration_density, acceleration_std, state_std");
  }
  check(key + ".acceleration_density", motion.acceleration_density.value_or(0), kSpread);
  check(key + ".acceleration_std", motion.acceleration_std.value_or(0), kSpread);
  check_terms(key + ".state_std", motion.state_std, {"x", "y", "vx", "vy"}, kSpread);
  resolve_turn_rate(key + ".turn_rate_std", motion.turn_rate_std, terms);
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

void resolve_motion(MotionOptions& motion) {
  if (!motion_model("motion.model", motion.model).terms.empty()) {
    resolve_mode("motion", motion);
    return;
  }
  constexpr std::string_view kRule = "in jump_markov, each of the modes has its own noise";
  check_absent("motion.acceleration_density", motion.acceleration_density, kRule);
  check_absent("motion.acceleration_std", motion.acceleration_std, kRule);
  check_absent("motion.turn_rate_std", motion.turn_rate_std, kRule);
  if (!motion.state_std.empty()) {
    throw InvalidInput("motion.state_std", "given", kRule);
  }
  check_size("motion.modes", motion.modes.size(), 1, limits::kModes);
  for (std::size_t i = 0; i < motion.modes.size(); ++i) {
    resolve_mode(fmt::format("motion.modes[{}]", i), motion.modes[i]);
  }
  check_transition(motion.transition, motion.modes.size());
}

/// Returns the births per second.
double resolve_birth_region(BirthOptions& birth, const Region& region,
                            const std::vector<std::string>& terms) {
  check_size("birth.components beside birth.region", birth.components.size(), 0, 0);
  check_present("birth.rate", birth.rate, kCount);
  check_interval("birth.region.x", region.x, kCoordinate);
  check_interval("birth.region.y", region.y, kCoordinate);
  check_present("birth.velocity_std", birth.velocity_std, kSpread);
  resolve_turn_rate("birth.turn_rate_std", birth.turn_rate_std, terms);
  return birth.rate.value_or(0);
}

/// Returns the births per second.
double check_birth_components(const BirthOptions& birth, const std::vector<std::string>& terms) {
  if (birth.components.empty()) {
    throw InvalidInput("birth.region", "missing", "birth needs either a region or components");
  }
  check_size("birth.components", birth.components.size(), 1, limits::kBirthComponents);
  constexpr std::string_view kRule = "goes with birth.region; each component has its own";
  check_absent("birth.rate", birth.rate, kRule);
  check_absent("birth.velocity_std", birth.velocity_std, kRule);
  check_absent("birth.turn_rate_std", birth.turn_rate_std, kRule);
  double rate = 0;
  for (std::size_t i = 0; i < birth.components.size(); ++i) {
    const BirthComponent& component = birth.components[i];
    const std::string key = fmt::format("birth.components[{}]", i);
    check(key + ".rate", component.rate, kCount);
    require(component.rate > 0, key + ".rate", component.rate, "must be positive");
    check_terms(key + ".mean", component.mean, terms, kCoordinate);
    check_terms(key + ".std", component.std, terms, kSpread);
    rate += component.rate;
  }
  return rate;
}

void resolve_birth(BirthOptions& birth, const std::vector<std::string>& terms) {
  const double rate = birth.region ? resolve_birth_region(birth, *birth.region, terms)
                                   : check_birth_components(birth, terms);
  birth.initial_count = birth.initial_count.value_or(rate);
  check("birth.initial_count", *birth.initial_count, kCount);
}

void check_field_of_view(const std::string& key, const FieldOfView& view) {
  check_interval(key + ".x", view.x, kCoordinate);
  check_interval(key + ".y", view.y, kCoordinate);
  check_interval(key + ".range", view.range, {0, limits::kCoordinate});
  if (view.bearing) {
    // Room for a full turn that was rounded up, and none for most values given in degrees.
    constexpr Interval kBearing{-kFullTurn - 0.1, kFullTurn + 0.1};
    check(key + ".bearing[0]", view.bearing->low, kBearing);
    check(key + ".bearing[1]", view.bearing->high, kBearing);
    require(std::abs(view.bearing->length()) >= limits::kSmallestNoise, key + ".bearing[1]",
            view.bearing->high, "must differ from the first bearing");
  }
}

void check_clutter(const std::string& key, const SensorOptions& sensor) {
  const std::string rate_key = key + ".clutter.rate";
  const double rate = sensor.clutter.rate;
  check(rate_key, rate, kCount);
  require_one_of(key + ".clutter.uniform_in", sensor.clutter.uniform_in,
                 std::vector<std::string>{"area", "measurement"});
  const FieldOfView& view = sensor.field_of_view;
  require(rate == 0 || view.range || (view.x && view.y), rate_key, rate,
          "clutter needs a bounded field_of_view: give it a range, or both x and y");
}

void check_sensor(const std::string& key, const SensorOptions& sensor) {
  require_name(key + ".name", sensor.name);
  const std::vector<std::string>& terms = sensor_model(key + ".model", sensor.model).terms;
  check(key + ".position.x", sensor.position.x, kCoordinate);
  check(key + ".position.y", sensor.position.y, kCoordinate);
  check_terms(key + ".noise_std", sensor.noise_std, terms, kNoise);
  for (const std::string& term : terms) {
    if (!sensor.noise_std.contains(term)) {
      throw InvalidInput(fmt::format("{}.noise_std.{}", key, term), "missing", "is required");
    }
  }
  check(key + ".detection_probability", sensor.detection_probability, kProbability);
  check_field_of_view(key + ".field_of_view", sensor.field_of_view);
  check_size(key + ".blind_spots", sensor.blind_spots.size(), 0, limits::kBlindSpots);
  for (std::size_t i = 0; i < sensor.blind_spots.size(); ++i) {
    const BlindSpot& spot = sensor.blind_spots[i];
    const std::string spot_key = fmt::format("{}.blind_spots[{}]", key, i);
    check(spot_key + ".x", spot.x, kCoordinate);
    check(spot_key + ".y", spot.y, kCoordinate);
    check(spot_key + ".std", spot.std, kNoise);
    check(spot_key + ".depth", spot.depth, kProbability);
  }
  check_clutter(key, sensor);
}

void check_sensors(const std::vector<SensorOptions>& sensors) {
  check_size("sensors", sensors.size(), 1, limits::kSensors);
  std::set<std::string> names;
  for (std::size_t i = 0; i < sensors.size(); ++i) {
    const std::string key = fmt::format("sensors[{}]", i);
    check_sensor(key, sensors[i]);
    if (!names.insert(sensors[i].name).second) {
      throw InvalidInput(key + ".name", in_quotes(sensors[i].name), "another sensor has that name");
    }
  }
}

}  // namespace

Pipeline resolve(Pipeline pipeline) {
  resolve_motion(pipeline.motion);
  check("survival_probability", pipeline.survival_probability, {1e-9, 1});
  resolve_birth(pipeline.birth, state_terms(pipeline.motion));
  check_sensors(pipeline.sensors);
  resolve_filter(pipeline);
  return pipeline;
}

std::vector<std::string> state_terms(const MotionOptions& motion) {
  std::vector<std::string> terms = motion_model("motion.model", motion.model).terms;
  for (const MotionOptions& mode : motion.modes) {
    const std::vector<std::string>& own = motion_model("motion.modes[].model", mode.model).terms;
    terms = own.size() > terms.size() ? own : terms;
  }
  return terms;
}

std::vector<std::string> measurement_terms(const SensorOptions& sensor) {
  return sensor_model("model", sensor.model).terms;
}

bool is_angle(std::string_view name) {
  return name == "bearing" || name == "turn_rate" || name == "turn_rate_std";
}

}  // namespace covey
