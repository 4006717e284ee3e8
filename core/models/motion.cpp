#include "covey/core/models/motion.h"

#include <cmath>
#include <utility>

#include "covey/core/models/terms.h"

namespace covey {

Motion::Motion(MotionOptions options, int state_size)
    : options_(std::move(options)), state_size_(state_size) {}

Matrix Motion::noise(double dt) const {
  const double duration = std::abs(dt);
  Matrix2 axis = Matrix2::Zero();  // Of a position and its velocity.
  if (options_.acceleration_density) {
    axis << dt * dt / 3, dt / 2, dt / 2, 1;
    axis *= duration * *options_.acceleration_density;
  } else if (options_.acceleration_std) {
    const Vector2 effect = Vector2(dt * dt / 2, dt) * *options_.acceleration_std;
    axis = effect * effect.transpose();
  }
  Matrix covariance = Matrix::Zero(state_size_, state_size_);
  for (const auto& [position, velocity] : {std::pair{kX, kVx}, std::pair{kY, kVy}}) {
    covariance(position, position) = axis(0, 0);
    covariance(position, velocity) = covariance(velocity, position) = axis(0, 1);
    covariance(velocity, velocity) = axis(1, 1);
  }
  if (!options_.state_std.empty()) {
    covariance.diagonal().head<4>() =
        in_order(options_.state_std, {"x", "y", "vx", "vy"}).cwiseAbs2() * duration;
  }
  return covariance;
}

Vector Motion::moved(const Vector& state, double dt) const {
  return linearize(values_of(state), dt).values[0];
}

}  // namespace covey
