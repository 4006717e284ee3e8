#include "covey/core/simulation/paths.h"

#include <algorithm>
#include <random>
#include <utility>

#include "covey/core/models/registry.h"

namespace covey {

double draw_normal(Random& random, double deviation) {
  return deviation * std::normal_distribution<double>()(random);
}

double draw_uniform(Random& random, double low, double high) {
  return low + (high - low) * random.uniform();
}

// A turn at rate zero is straight flight, so one model serves all paths.
Flight::Flight(const MotionOptions& noise, double dt)
    : motion_(make_coordinated_turn(noise)),
      dt_(dt),
      noise_root_(square_root(motion_->noise(dt))) {}

FlightState Flight::step(const FlightState& state, Random& random) const {
  FlightState next = motion_->moved(state, dt_);
  for (const auto& direction : noise_root_.colwise()) {
    next += direction * draw_normal(random, 1);
  }
  return next;
}

Path Flight::path(FlightState start, int ticks, Random& random) const {
  Path states;
  for (int tick = 0; tick < ticks; ++tick) {
    states.emplace_back(start.head<4>());
    start = step(start, random);
  }
  return states;
}

Path draw_within(Interval bounds, const std::function<Path()>& draw) {
  const auto inside = [&](const Fixed<4>& state) {
    return state.head<2>().minCoeff() >= bounds.low && state.head<2>().maxCoeff() <= bounds.high;
  };
  while (true) {
    if (Path path = draw(); std::ranges::all_of(path, inside)) {
      return path;
    }
  }
}

TrueTarget follow(int first_tick, Path path) {
  const auto ticks = static_cast<int>(path.size());
  return {first_tick, ticks, [path = std::move(path), tick = 0]() mutable { return path[tick++]; }};
}

}  // namespace covey
