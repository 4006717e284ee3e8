#include "covey/core/gaussian/prediction.h"

namespace covey {

void predict(GaussianSet& set, const Motion& motion, double dt, const Executor& executor,
             Linearizer linearizer) {
  if (dt == 0) {
    return;
  }
  const auto move = [&](std::span<const double> states) { return motion.linearize(states, dt); };
  with_state_size(set.state_size(), [&](auto size) {
    constexpr int N = size;
    const Fixed<N, N> noise = motion.noise(dt);
    executor.for_each_block(set.size(), kGaussiansPerBlock, [&](Range range) {
      const Linearization step = linearizer == Linearizer::kExtended
                                     ? move(set.means.values(range))
                                     : unscented(set, range, move, std::minus{});
      for (std::size_t k = 0; k < range.size(); ++k) {
        const auto transition = step.jacobians.at<N, N>(k);
        auto covariance = set.covariances.at<N, N>(range.begin + k);
        const Fixed<N, N> moved = transition * covariance * transition.transpose();
        covariance = (moved + moved.transpose()) / 2 + with_residual<N>(noise, step, k);
        set.means.at<N>(range.begin + k) = step.values.at<N>(k);
      }
    });
  });
}

}  // namespace covey
