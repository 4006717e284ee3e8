#include "covey/core/filtering/prediction.h"

namespace covey {
namespace {

// F P F' for F = [I, dt I; 0, I], by blocks.
template <int N>
[[gnu::always_inline]] inline void move_in_the_plane(GaussianSet& set, std::size_t i, double dt,
                                                     const Fixed<4, 4>& noise) {
  Eigen::Map<Fixed<4>> mean(set.means.at<N>(i).data());
  Eigen::Map<Fixed<4, 4>, 0, Eigen::OuterStride<N>> covariance(set.covariances.at<N, N>(i).data());
  const Matrix2 before = covariance.template topRightCorner<2, 2>();
  const Matrix2 step = dt * covariance.template bottomRightCorner<2, 2>();
  const Matrix2 halfway = before + step / 2;
  const Matrix2 after = before + step + noise.topRightCorner<2, 2>();
  mean.head<2>() += dt * mean.tail<2>();
  covariance.template topLeftCorner<2, 2>() +=
      dt * (halfway + halfway.transpose()) + noise.topLeftCorner<2, 2>();
  covariance.template topRightCorner<2, 2>() = after;
  covariance.template bottomLeftCorner<2, 2>() = after.transpose();
  covariance.template bottomRightCorner<2, 2>() += noise.bottomRightCorner<2, 2>();
}

void move_straight(GaussianSet& set, Range range, double dt, const Fixed<4, 4>& noise) {
  for (std::size_t i = range.begin; i < range.end; ++i) {
    move_in_the_plane<4>(set, i, dt, noise);
  }
}

// The same with z and vz, which come after the terms of the plane.
void move_straight_in_space(GaussianSet& set, Range range, double dt, const Fixed<6, 6>& noise) {
  constexpr int kZ = kFirstExtraTerm;
  constexpr int kVz = kZ + 1;
  const Fixed<4, 4> level_noise = noise.topLeftCorner<4, 4>();
  for (std::size_t i = range.begin; i < range.end; ++i) {
    move_in_the_plane<6>(set, i, dt, level_noise);
    auto mean = set.means.at<6>(i);
    auto covariance = set.covariances.at<6, 6>(i);
    mean[kZ] += dt * mean[kVz];
    Fixed<4, 2> across = covariance.topRightCorner<4, 2>();
    across.topRows<2>() += dt * across.bottomRows<2>();
    across.col(0) += dt * across.col(1);
    across += noise.topRightCorner<4, 2>();
    covariance.topRightCorner<4, 2>() = across;
    covariance.bottomLeftCorner<2, 4>() = across.transpose();
    const double step = dt * covariance(kVz, kVz);
    covariance(kZ, kZ) += dt * (2 * covariance(kZ, kVz) + step) + noise(kZ, kZ);
    covariance(kVz, kZ) = covariance(kZ, kVz) += step + noise(kZ, kVz);
    covariance(kVz, kVz) += noise(kVz, kVz);
  }
}

}  // namespace

Linearizer linearizer_of(const FilterOptions& options) {
  return std::string_view(options.linearization) == "unscented" ? Linearizer::kUnscented
                                                                : Linearizer::kExtended;
}

void predict(GaussianSet& set, Range range, const Motion& motion, double dt,
             Linearizer linearizer) {
  if (dt == 0) {
    return;
  }
  if (motion.is_constant_velocity()) {
    Fixed<4, 4> noise;
    motion.write_noise(dt, std::span(noise.data(), noise.size()));
    move_straight(set, range, dt, noise);
    return;
  }
  if (const StateLayout terms = motion.layout();
      terms.climbs && !terms.turns && !terms.accelerates) {
    move_straight_in_space(set, range, dt, motion.noise(dt));
    return;
  }
  const auto move = [&](std::span<const double> states) { return motion.linearize(states, dt); };
  const Linearization step = linearizer == Linearizer::kExtended
                                 ? move(set.means.values(range))
                                 : unscented(set, range, move, std::minus{});
  with_state_size(set.state_size(), [&](auto size) {
    constexpr int N = size;
    const Fixed<N, N> noise = motion.noise(dt);
    for (std::size_t k = 0; k < range.size(); ++k) {
      const auto transition = step.jacobians.at<N, N>(k);
      auto covariance = set.covariances.at<N, N>(range.begin + k);
      const Fixed<N, N> moved = transition * covariance * transition.transpose();
      covariance = (moved + moved.transpose()) / 2 + with_residual<N>(noise, step, k);
      set.means.at<N>(range.begin + k) = step.values.at<N>(k);
    }
  });
}

void predict(GaussianSet& set, const Motion& motion, double dt, const Executor& executor,
             Linearizer linearizer) {
  const std::size_t block = motion.is_constant_velocity() ? kLightBlock / 2 : kGaussiansPerBlock;
  for_each_block(executor, set.size(), block,
                 [&](Range range) { predict(set, range, motion, dt, linearizer); });
}

}  // namespace covey
