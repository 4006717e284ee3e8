#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "covey/core/gaussian/gaussian.h"

namespace covey {

/// How a Kalman filter makes a model linear: by its Jacobian at the mean, or from sigma points.
enum class Linearizer : std::uint8_t { kExtended, kUnscented };

/// The unscented transform (Julier and Uhlmann, 2004, with kappa = 1) of `range` of `set`, written
/// as the straight line that fits `function` best over the sigma points and the covariance that it
/// leaves. In that form the extended filter's equations give the unscented filter.
///
/// `function` takes states back to back, and `difference` subtracts two of its values.
Linearization unscented(const GaussianSet& set, Range range,
                        const std::function<Linearization(std::span<const double>)>& function,
                        const std::function<Vector(const Vector&, const Vector&)>& difference);

/// `noise`, and whatever entry `i` of `linear` leaves unexplained.
template <int N>
Fixed<N, N> with_residual(const Fixed<N, N>& noise, const Linearization& linear, std::size_t i) {
  return linear.residuals.empty() ? noise : Fixed<N, N>(noise + linear.residuals.at<N, N>(i));
}

}  // namespace covey
