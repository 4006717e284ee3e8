#pragma once

// Ways for a true target to move.

#include <memory>
#include <vector>

#include "covey/core/models/motion.h"
#include "covey/core/simulation/scenario.h"

namespace covey {

/// x, y, vx, vy and turn rate.
using FlightState = Fixed<5>;
using Path = std::vector<Fixed<4>>;

double draw_normal(Random& random, double deviation);
double draw_uniform(Random& random, double low, double high);

/// Moves true targets by a motion model's own equations and noise, at a fixed time step.
class Flight {
 public:
  /// Without noise in `noise`, paths are exact arcs. A negative `dt` flies into the past.
  Flight(const MotionOptions& noise, double dt);

  [[nodiscard]] FlightState step(const FlightState& state, Random& random) const;

  /// `ticks` states, of which the first is `start`.
  [[nodiscard]] Path path(FlightState start, int ticks, Random& random) const;

 private:
  std::shared_ptr<const Motion> motion_;
  double dt_;
  Matrix noise_root_;
};

/// Repeats `draw` until a path keeps within `bounds` in both x and y.
Path draw_within(Interval bounds, const std::function<Path()>& draw);

TrueTarget follow(int first_tick, Path path);

}  // namespace covey
