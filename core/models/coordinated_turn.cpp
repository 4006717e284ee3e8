#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// sin(x) / x and its derivative.
struct Sinc {
  explicit Sinc(double x) {
    if (std::abs(x) < 1e-3) {  // The quotients cancel here, and the series are exact to rounding.
      value = 1 - x * x / 6 * (1 - x * x / 20);
      slope = -x / 3 * (1 - x * x / 10);
    } else {
      value = std::sin(x) / x;
      slope = (std::cos(x) - value) / x;
    }
  }

  double value = 1;
  double slope = 0;
};

/// Constant speed and turn rate w, which is positive to the left. With R the rotation by w dt / 2,
/// the target moves along its arc's chord, dt sinc(w dt / 2) R v, and its velocity becomes R R v.
/// In this form nothing divides by w. The turn is level, and any climb is steady.
class CoordinatedTurn final : public Motion {
 public:
  static constexpr int kSize = 5;  // The terms that the turn concerns.
  static constexpr int kTurnRate = StateLayout::kTurnRate;

  CoordinatedTurn(const MotionOptions& options, StateLayout shared)
      : Motion(options, {.turns = true}, shared) {}

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    const int size = state_size();
    const Matrix straight = straight_flight(dt);
    Linearization result(size, size, states.size() / size);
    for (std::size_t i = 0; i < result.values.size(); ++i) {
      const Eigen::Map<const Vector> state(&states[i * size], size);
      if (size > kSize) {
        result.values[i] = straight * state;
        result.jacobians[i] = straight;
      }
      const double half = state[kTurnRate] * dt / 2;
      const Sinc sinc(half);
      Matrix2 rotation;
      rotation << std::cos(half), -std::sin(half), std::sin(half), std::cos(half);
      const Vector2 midway = rotation * state.segment<2>(kVx);
      const Vector2 velocity = rotation * midway;
      result.values[i].topLeftCorner<kSize, 1>() << state.head<2>() + dt * sinc.value * midway,
          velocity, state[kTurnRate];

      auto whole = result.jacobians[i];
      auto jacobian = whole.topLeftCorner<kSize, kSize>();
      jacobian.setIdentity();
      jacobian.block<2, 2>(kX, kVx) = dt * sinc.value * rotation;
      jacobian.block<2, 2>(kVx, kVx) = rotation * rotation;
      jacobian.block<2, 1>(kX, kTurnRate) =
          dt * dt / 2 * (sinc.slope * midway + sinc.value * to_the_left(midway));
      jacobian.block<2, 1>(kVx, kTurnRate) = dt * to_the_left(velocity);
    }
    return result;
  }

  void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const override {
    const Vector next = moved(cloud.origin, dt);
    const simd::Turn step{.dt = static_cast<float>(dt),
                          .vx = static_cast<float>(cloud.origin[kVx]),
                          .vy = static_cast<float>(cloud.origin[kVy]),
                          .rate = static_cast<float>(cloud.origin[kTurnRate]),
                          .dx = static_cast<float>(next[kX] - cloud.origin[kX]),
                          .dy = static_cast<float>(next[kY] - cloud.origin[kY]),
                          .next_vx = static_cast<float>(next[kVx]),
                          .next_vy = static_cast<float>(next[kVy])};
    kernels.turn(step, cloud[kX], cloud[kY], cloud[kVx], cloud[kVy], cloud[kTurnRate]);
    move_offsets(straight_flight(dt), kSize, cloud, kernels);
    cloud.origin = next;
  }

  void write_noise(double dt, std::span<double> entries) const override {
    Motion::write_noise(dt, entries);
    Eigen::Map<Matrix> covariance(entries.data(), state_size(), state_size());
    const double walk = options().turn_rate_std.value_or(0);
    covariance(kTurnRate, kTurnRate) = walk * walk * std::abs(dt);
  }

 private:
  static Vector2 to_the_left(const Vector2& direction) { return {-direction.y(), direction.x()}; }
};

}  // namespace

std::unique_ptr<Motion> make_coordinated_turn(const MotionOptions& options, StateLayout shared) {
  return std::make_unique<CoordinatedTurn>(options, shared);
}

}  // namespace covey
