#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Straight flight. As a mode among turning ones, it has a turn rate that any step sets to zero.
template <int kSize>
class ConstantVelocity final : public Motion {
 public:
  explicit ConstantVelocity(const MotionOptions& options) : Motion(options, kSize) {}

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    Fixed<kSize, kSize> transition = Fixed<kSize, kSize>::Identity();
    transition(kX, kVx) = transition(kY, kVy) = dt;
    if (dt != 0) {
      transition.diagonal().tail(kSize - kFirstExtraTerm).setZero();
    }
    const std::size_t count = states.size() / kSize;
    Linearization result(kSize, kSize, count);
    for (std::size_t i = 0; i < count; ++i) {
      result.values.at<kSize>(i) = transition * Eigen::Map<const Fixed<kSize>>(&states[i * kSize]);
      result.jacobians.at<kSize, kSize>(i) = transition;
    }
    return result;
  }

  void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const override {
    cloud.origin.head<2>() += dt * cloud.origin.segment<2>(kVx);
    combine(kernels, 0, {scaled(cloud[kX], 1), scaled(cloud[kVx], dt)}, cloud[kX]);
    combine(kernels, 0, {scaled(cloud[kY], 1), scaled(cloud[kVy], dt)}, cloud[kY]);
    for (int term = kFirstExtraTerm; term < kSize && dt != 0; ++term) {
      cloud.origin[term] = 0;
      combine(kernels, 0, {}, cloud[term]);
    }
  }
};

}  // namespace

std::unique_ptr<Motion> make_constant_velocity(const MotionOptions& options) {
  return std::make_unique<ConstantVelocity<4>>(options);
}

std::unique_ptr<Motion> make_straight_mode(const MotionOptions& options) {
  return std::make_unique<ConstantVelocity<5>>(options);
}

}  // namespace covey
