#include "covey/core/models/registry.h"

namespace covey {
namespace {

class ConstantVelocity final : public Motion {
 public:
  static constexpr int kSize = 4;

  explicit ConstantVelocity(const MotionOptions& options) : Motion(options, kSize) {}

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    Fixed<kSize, kSize> transition = Fixed<kSize, kSize>::Identity();
    transition(kX, kVx) = transition(kY, kVy) = dt;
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
  }
};

}  // namespace

std::unique_ptr<Motion> make_constant_velocity(const MotionOptions& options) {
  return std::make_unique<ConstantVelocity>(options);
}

}  // namespace covey
