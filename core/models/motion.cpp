#include "covey/core/models/motion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "covey/core/models/terms.h"

namespace covey {
namespace {

/// Of a position, its velocity and its acceleration.
inline Matrix3 noise_on_one_axis(const MotionOptions& options, double dt) {
  Matrix3 axis = Matrix3::Zero();
  if (options.acceleration_density) {
    axis.topLeftCorner<2, 2>() << dt * dt / 3, dt / 2, dt / 2, 1;
    axis *= std::abs(dt) * *options.acceleration_density;
  } else if (options.acceleration_std) {
    const Vector3 effect = Vector3(dt * dt / 2, dt, 0) * *options.acceleration_std;
    axis = effect * effect.transpose();
  } else if (options.jerk_density) {
    const Vector3 powers(dt * dt, dt, 1);
    const Matrix3 divisors{{20, 8, 6}, {8, 3, 2}, {6, 2, 1}};
    axis = (powers * powers.transpose()).cwiseQuotient(divisors);
    axis *= std::abs(dt) * *options.jerk_density;
  }
  return axis;
}

}  // namespace

Motion::Motion(MotionOptions options, StateLayout used, StateLayout shared)
    : options_(std::move(options)),
      used_(used),
      layout_(used | shared),
      walk_variances_(in_order(options_.state_std, layout_.terms()).cwiseAbs2()) {}

Matrix Motion::noise(double dt) const {
  Matrix covariance(state_size(), state_size());
  write_noise(dt, std::span(covariance.data(), covariance.size()));
  return covariance;
}

void Motion::write_noise(double dt, std::span<double> covariance) const {
  const Matrix3 level = noise_on_one_axis(options_, dt);
  const int size = state_size();
  if (size == kFirstExtraTerm) {  // A plot needs this for every step of every track.
    const Eigen::Vector4d walk = walk_variances_.head<4>() * std::abs(dt);
    Eigen::Map<Fixed<4, 4>>(covariance.data()) << walk[kX] + level(0, 0), 0, level(0, 1), 0,  //
        0, walk[kY] + level(0, 0), 0, level(0, 1),                                            //
        level(1, 0), 0, walk[kVx] + level(1, 1), 0,                                           //
        0, level(1, 0), 0, walk[kVy] + level(1, 1);
    return;
  }
  std::ranges::fill(covariance, 0);
  for (int term = 0; term < size; ++term) {
    covariance[term * (size + 1)] = walk_variances_[term] * std::abs(dt);
  }
  for (int k = 0; k < layout_.dimensions(); ++k) {
    const auto [position, velocity, acceleration] = layout_.axis(k);
    const std::array terms{position, velocity, acceleration};
    const double scale = k < 2 ? 1 : options_.vertical_scale.value_or(1);
    const int count = used_.accelerates ? 3 : 2;
    for (int a = 0; a < count; ++a) {
      for (int b = 0; b < count; ++b) {
        covariance[terms[a] + terms[b] * size] += scale * scale * level(a, b);
      }
    }
  }
}

Vector Motion::moved(const Vector& state, double dt) const {
  return linearize(values_of(state), dt).values[0];
}

Matrix Motion::straight_flight(double dt) const {
  Matrix transition = Matrix::Identity(state_size(), state_size());
  if (dt == 0) {
    return transition;
  }
  for (int k = 0; k < layout_.dimensions(); ++k) {
    const auto [position, velocity, acceleration] = layout_.axis(k);
    transition(position, velocity) = dt;
    if (used_.accelerates) {
      transition(position, acceleration) = dt * dt / 2;
      transition(velocity, acceleration) = dt;
    } else if (layout_.accelerates) {
      transition(acceleration, acceleration) = 0;
    }
  }
  if (layout_.turns && !used_.turns) {
    transition(StateLayout::kTurnRate, StateLayout::kTurnRate) = 0;
  }
  return transition;
}

// A term depends only on itself and later ones, so going upwards can work in place.
void Motion::move_offsets(const Matrix& transition, int first_term, Cloud& cloud,
                          const simd::Kernels& kernels) {
  for (int row = first_term; row < transition.rows(); ++row) {
    std::array<simd::ScaledColumn, kMaxStateSize> terms;
    std::size_t count = 0;
    for (int column = row; column < transition.cols(); ++column) {
      if (transition(row, column) != 0) {
        terms[count++] = scaled(cloud[column], transition(row, column));
      }
    }
    if (count != 1 || transition(row, row) != 1) {
      kernels.combine(0, std::span(terms).first(count), cloud[row]);
    }
  }
}

}  // namespace covey
