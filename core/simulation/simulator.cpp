#include "covey/core/simulation/simulator.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "covey/core/simulation/paths.h"

namespace covey {
namespace {

Vector measure(const MeasurementModel& sensor, const Vector2& site, const Vector2& position) {
  return sensor.linearize({position.data(), 2}, 2, site).values[0];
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
        moment.scans.push_back(scan(model_.sensor(scenario_.pipeline.sensors[s].name), moment));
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
      truth.push_back({i + 1, target.next_state()});
    }
  }
  return truth;
}

Scan Simulator::scan(const MeasurementModel& sensor, const Moment& moment) {
  const SensorOptions& options = sensor.options();
  const Vector2 site(options.position.x, options.position.y);
  std::vector<Vector> measurements;
  const auto add_noisy = [&](const Vector2& position) {
    Vector& z = measurements.emplace_back(measure(sensor, site, position));
    for (int k = 0; k < z.size(); ++k) {
      z[k] += draw_normal(random_, sensor.noise_std()[k]);
    }
    if (sensor.wraps(1)) {  // A negative range is a positive one the opposite way.
      z << std::abs(z[0]), wrap_angle(z[1] + (z[0] < 0 ? kPi : 0));
    }
  };
  for (const TrueState& target : moment.truth) {
    if (detects(sensor, site, target)) {
      add_noisy(target.state.head<2>());
    }
  }
  for (const auto& [tick, position] : scenario_.ghosts) {
    if (tick == tick_) {
      add_noisy({position.x, position.y});
    }
  }
  const double rate = options.clutter.rate;
  for (int left = rate > 0 ? std::poisson_distribution<int>(rate)(random_) : 0; left > 0; --left) {
    measurements.push_back(measure(sensor, site, draw_false_alarm(options, site)));
  }
  std::ranges::shuffle(measurements, random_);

  Scan result{.time = moment.time, .sensor = options.name};
  for (const Vector& z : measurements) {
    result.measurements.insert(result.measurements.end(), z.begin(), z.end());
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
  return random_.uniform() <
         sensor.coverage().average_over({target.state.head<2>(), Matrix2::Zero()}, site);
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
