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
/// In this form nothing divides by w.
class CoordinatedTurn final : public Motion {
 public:
  static constexpr int kSize = 5;
  static constexpr int kTurnRate = kFirstExtraTerm;

  explicit CoordinatedTurn(const MotionOptions& options) : Motion(options, kSize) {}

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    const std::size_t count = states.size() / kSize;
    Linearization result(kSize, kSize, count);
    for (std::size_t i = 0; i < count; ++i) {
      const Eigen::Map<const Fixed<kSize>> state(&states[i * kSize]);
      const double half = state[kTurnRate] * dt / 2;
      const Sinc sinc(half);
      Matrix2 rotation;
      rotation << std::cos(half), -std::sin(half), std::sin(half), std::cos(half);
      const Vector2 midway = rotation * state.segment<2>(kVx);
      const Vector2 velocity = rotation * midway;
      result.values.at<kSize>(i) << state.head<2>() + dt * sinc.value * midway, velocity,
          state[kTurnRate];

      auto jacobian = result.jacobians.at<kSize, kSize>(i);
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
    cloud.origin = next;
  }

  [[nodiscard]] Matrix noise(double dt) const override {
    Matrix covariance = Motion::noise(dt);
    const double walk = options().turn_rate_std.value_or(0);
    covariance(kTurnRate, kTurnRate) = walk * walk * std::abs(dt);
    return covariance;
  }

 private:
  static Vector2 to_the_left(const Vector2& direction) { return {-direction.y(), direction.x()}; }
};

}  // namespace

std::unique_ptr<Motion> make_coordinated_turn(const MotionOptions& options) {
  return std::make_unique<CoordinatedTurn>(options);
}

}  // namespace covey
