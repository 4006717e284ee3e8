#include "covey/core/simulation/simulator.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "covey/core/models/attribute_names.h"
#include "covey/core/models/slant_range.h"
#include "covey/core/simulation/paths.h"

namespace covey {
namespace {

Vector measure(const MeasurementModel& sensor, const Vector2& site, const Fixed<4>& state) {
  return sensor.linearize({state.data(), 4}, 4, site).values[0];
}

bool can_detect(const SensorOptions& sensor, const Traits& target, int tick) {
  const bool reports = target.report_period > 0 && tick >= target.first_report &&
                       (tick - target.first_report) % target.report_period == 0;
  return (!sensor.report_interval || reports) &&
         (sensor.detects.empty() || std::ranges::count(sensor.detects, target.kind) > 0);
}

}  // namespace

Simulator::Simulator(Scenario scenario, std::uint64_t seed)
    : scenario_(std::move(scenario)),
      model_(resolve(scenario_.pipeline)),
      random_(Random(seed).branch(-1)) {
  scenario_.scan_periods.resize(scenario_.pipeline.sensors.size(), 1);
}

std::optional<Moment> Simulator::next() {
  while (tick_ < scenario_.ticks) {
    Moment moment{.time = {tick_ * scenario_.tick_nanoseconds}, .truth = move_targets()};
    for (std::size_t s = 0; s < scenario_.scan_periods.size(); ++s) {
      if (tick_ % scenario_.scan_periods[s] == 0) {
        const SensorOptions& sensor = scenario_.pipeline.sensors[s];
        if (Scan made = scan(model_.sensor(sensor.name), moment);
            !sensor.report_interval || !made.measurements.empty()) {
          moment.scans.push_back(std::move(made));
        }
      }
    }
    ++tick_;
    if (!moment.scans.empty()) {
      return moment;
    }
  }
  return std::nullopt;
}

std::vector<TrueState> Simulator::move_targets() {
  std::vector<TrueState> truth;
  for (std::size_t i = 0; i < scenario_.targets.size(); ++i) {
    const TrueTarget& target = scenario_.targets[i];
    if (tick_ >= target.first_tick && tick_ < target.first_tick + target.ticks) {
      truth.push_back({i + 1, target.next_state(), target.traits.get()});
    }
  }
  return truth;
}

Scan Simulator::scan(const MeasurementModel& sensor, const Moment& moment) {
  const SensorOptions& options = sensor.options();
  const Vector2 site(options.position.x, options.position.y);
  std::vector<std::pair<Vector, const Traits*>> measurements;
  for (const TrueState& target : moment.truth) {
    if (detects(sensor, site, target)) {
      measurements.emplace_back(draw_measurement(sensor, site, target), target.traits);
    }
  }
  for (const auto& [tick, position] : scenario_.ghosts) {
    if (tick == tick_) {
      measurements.emplace_back(
          draw_measurement(sensor, site, {.state = {position.x, position.y, 0, 0}}), nullptr);
    }
  }
  const double rate = options.clutter.rate;
  for (int left = rate > 0 ? std::poisson_distribution<int>(rate)(random_) : 0; left > 0; --left) {
    if (const Vector2 place = draw_false_alarm(options, site); is_in_beam(options, place - site)) {
      measurements.emplace_back(measure(sensor, site, {place.x(), place.y(), 0, 0}), nullptr);
    }
  }
  std::ranges::shuffle(measurements, random_);

  Scan result{.time = shifted(moment.time, options.time_offset), .sensor = options.name};
  std::vector<const Traits*> sources;
  for (const auto& [z, traits] : measurements) {
    result.measurements.insert(result.measurements.end(), z.begin(), z.end());
    sources.push_back(traits);
  }
  for (const std::string& name : options.attributes) {
    result.attributes.push_back(draw_attribute(name, options, sources));
  }
  return result;
}

bool Simulator::detects(const MeasurementModel& sensor, const Vector2& site,
                        const TrueState& target) {
  if (!scenario_.misses.empty()) {
    return std::ranges::none_of(scenario_.misses, [&](const ScriptedMiss& miss) {
      return miss.tick == tick_ && miss.target == target.id;
    });
  }
  const SensorOptions& options = sensor.options();
  return is_in_beam(options, target.state.head<2>() - site) &&
         (target.traits == nullptr || can_detect(options, *target.traits, tick_)) &&
         random_.uniform() <
             sensor.coverage().average_over({target.state.head<2>(), Matrix2::Zero()}, site);
}

bool Simulator::is_in_beam(const SensorOptions& sensor, const Vector2& offset) const {
  if (!sensor.rotation_period) {
    return true;
  }
  const double sweep =
      kFullTurn * static_cast<double>(scenario_.tick_nanoseconds) / 1e9 / *sensor.rotation_period;
  return std::abs(wrap_angle(bearing_of(offset.x(), offset.y()) - tick_ * sweep)) < sweep / 2;
}

Vector Simulator::draw_measurement(const MeasurementModel& sensor, const Vector2& site,
                                   const TrueState& target) {
  const SensorOptions& options = sensor.options();
  Vector z = measure(sensor, site, target.state);
  if (target.traits != nullptr && measures_slant_range(options)) {
    z[0] = slant_range(z[0], altitude_of(*target.traits), options.position.z);
  }
  const bool has_course = sensor.has_velocity() && options.noise_std.contains("course");
  if (has_course) {
    z.tail<2>() << target.state.tail<2>().norm(), bearing_of(target.state[kVx], target.state[kVy]);
  }
  for (int k = 0; k < z.size(); ++k) {
    z[k] += draw_normal(random_, sensor.noise_std()[k]);
  }
  if (sensor.wraps(1)) {  // A negative range is a positive one the opposite way.
    z.head<2>() << std::abs(z[0]), wrap_angle(z[1] + (z[0] < 0 ? kPi : 0));
  }
  if (has_course) {
    z[z.size() - 2] = std::abs(z[z.size() - 2]);
  }
  return z;
}

Attribute Simulator::draw_attribute(const std::string& name, const SensorOptions& sensor,
                                    std::span<const Traits* const> traits) {
  // A target's score is so many deviations above a false alarm's.
  constexpr double kScoreContrast = 2;
  const bool gives_altitudes = std::ranges::count(scenario_.without_altitudes, sensor.name) == 0;
  Attribute attribute{name};
  for (const Traits* own : traits) {
    if (name == kScore) {
      attribute.numbers.push_back((own != nullptr ? kScoreContrast : 0) + draw_normal(random_, 1));
    } else if (name == kAltitude) {
      attribute.numbers.push_back(
          own != nullptr && gives_altitudes ? altitude_of(*own) + draw_normal(random_, 10) : NAN);
    } else if (name == kClass) {
      attribute.texts.push_back(draw_class(sensor, own));
    } else if (own == nullptr) {
      attribute.texts.emplace_back();
    } else {
      attribute.texts.push_back(name == kIdentity ? own->identity : own->squawk);
    }
  }
  return attribute;
}

std::string Simulator::draw_class(const SensorOptions& sensor, const Traits* traits) {
  if (traits != nullptr && random_.uniform() < sensor.class_accuracy.value_or(1)) {
    return traits->kind;
  }
  std::vector<std::string> others;
  for (const auto& [name, share] : scenario_.pipeline.classes) {
    if (traits == nullptr || name != traits->kind) {
      others.push_back(name);
    }
  }
  return others.at(std::uniform_int_distribution<std::size_t>(0, others.size() - 1)(random_));
}

double Simulator::altitude_of(const Traits& traits) const {
  return traits.altitude +
         traits.climb * tick_ * static_cast<double>(scenario_.tick_nanoseconds) / 1e9;
}

/// The scenarios' fields of view are either a box or a sector.
Vector2 Simulator::draw_false_alarm(const SensorOptions& sensor, const Vector2& site) {
  const FieldOfView& view = sensor.field_of_view;
  if (view.x && view.y) {
    return Vector2{draw_uniform(random_, view.x->low, view.x->high),
                   draw_uniform(random_, view.y->low, view.y->high)};
  }
  const auto [near, far] = view.range.value_or(Interval{});
  const double range = sensor.clutter.uniform_in == "area"
                           ? std::sqrt(draw_uniform(random_, near * near, far * far))
                           : draw_uniform(random_, near, far);
  const Arc arc(view.bearing);
  const double bearing = arc.centre + draw_uniform(random_, -arc.half_width, arc.half_width);
  return site + range * Vector2(std::sin(bearing), std::cos(bearing));
}

}  // namespace covey
