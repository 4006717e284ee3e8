#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Constant velocity or constant acceleration. As one mode among others, it may have terms that it
/// does not use, and any step sets those to zero.
class LinearMotion final : public Motion {
 public:
  using Motion::Motion;

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    const int size = state_size();
    Linearization result(size, size, states.size() / size);
    with_state_size(size, [&](auto n) {
      constexpr int N = n;
      const Fixed<N, N> transition = straight_flight(dt);
      for (std::size_t i = 0; i < result.values.size(); ++i) {
        result.values.at<N>(i) = transition * Eigen::Map<const Fixed<N>>(&states[i * size], size);
        result.jacobians.at<N, N>(i) = transition;
      }
    });
    return result;
  }

  [[nodiscard]] bool is_constant_velocity() const override {
    return state_size() == kFirstExtraTerm;
  }

  void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const override {
    const Matrix transition = straight_flight(dt);
    move_offsets(transition, kX, cloud, kernels);
    cloud.origin = Vector(transition.lazyProduct(cloud.origin));
  }
};

}  // namespace

std::unique_ptr<Motion> make_constant_velocity(const MotionOptions& options, StateLayout shared) {
  return std::make_unique<LinearMotion>(options, StateLayout{}, shared);
}

std::unique_ptr<Motion> make_constant_acceleration(const MotionOptions& options,
                                                   StateLayout shared) {
  return std::make_unique<LinearMotion>(options, StateLayout{.accelerates = true}, shared);
}

}  // namespace covey
