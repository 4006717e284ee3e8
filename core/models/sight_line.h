#pragma once

// Range, elevation and range rate along the line from a sensor to a target. In a state without
// height the line is level.

#include <span>
#include <type_traits>

#include "covey/core/gaussian/cloud.h"
#include "covey/core/models/site.h"
#include "covey/core/models/state_layout.h"

namespace covey {

/// A measured term at one state, and its derivatives by the position and the velocity there.
struct Slope {
  /// Calls `visit` with each term that it may depend on in a state of N, and the derivative by
  /// that.
  template <int N = Eigen::Dynamic, class Visit>
  void for_each_derivative(StateLayout layout, const Visit& visit) const {
    const auto along = [&](int k) {
      visit(layout.axis(k).position, by_position[k]);
      visit(layout.axis(k).velocity, by_velocity[k]);
    };
    along(0);
    along(1);
    if (layout.climbs && (N == Eigen::Dynamic || N >= kFirstExtraTerm + 2)) {
      along(2);
    }
  }

  /// The gradient times a `vector` over the state.
  template <int N>
  [[nodiscard]] double dot(const Fixed<N>& vector, StateLayout layout) const {
    double sum = 0;
    for_each_derivative<N>(layout, [&](int term, double by) { sum += by * vector[term]; });
    return sum;
  }

  /// The covariance of the state with this term.
  template <int N>
  [[nodiscard]] Fixed<N> cross(const Fixed<N, N>& covariance, StateLayout layout) const {
    Fixed<N> sum = Fixed<N>::Zero(covariance.rows());
    for_each_derivative<N>(layout, [&](int term, double by) { sum += by * covariance.col(term); });
    return sum;
  }

  /// The variance of this term, for a state of that `covariance`. Few derivatives are other than
  /// zero.
  template <int N = Eigen::Dynamic>
  [[nodiscard]] double variance(const std::type_identity_t<Fixed<N, N>>& covariance,
                                StateLayout layout) const {
    double sum = 0;
    for_each_derivative<N>(layout, [&](int column, double by_column) {
      if (by_column != 0) {
        for_each_derivative<N>(
            layout, [&](int row, double by) { sum += by_column * by * covariance(row, column); });
      }
    });
    return sum;
  }

  double value = 0;
  Vector3 by_position = Vector3::Zero();
  Vector3 by_velocity = Vector3::Zero();
};

/// To one state.
class SightLine {
 public:
  /// Angles turn no faster than they do at `nearest` metres, which keeps their gradients finite.
  SightLine(std::span<const double> state, StateLayout layout, const Site& site, double nearest);

  [[nodiscard]] Slope range() const;
  [[nodiscard]] Slope bearing() const;
  [[nodiscard]] Slope elevation() const;
  [[nodiscard]] Slope range_rate() const;

 private:
  /// The unit vector that is level and points to the right of the line.
  [[nodiscard]] Vector3 right() const;
  [[nodiscard]] double ground_range() const { return offset_.head<2>().norm(); }

  Vector3 offset_;
  Vector3 velocity_;
  double nearest_;
};

/// To each particle, as offsets from the values at the cloud's origin. Refers to its arguments.
class SightLines {
 public:
  SightLines(const Cloud& cloud, StateLayout layout, const Site& site,
             const simd::Kernels& kernels);

  [[nodiscard]] simd::ConstColumn ranges() const { return polar_[layout_.climbs ? 2 : 0]; }
  [[nodiscard]] simd::ConstColumn bearings() const { return polar_[1]; }
  /// Only for a state with height.
  [[nodiscard]] simd::ConstColumn elevations() const { return polar_[3]; }
  void range_rates(simd::Column out) const;

 private:
  const Cloud& cloud_;
  StateLayout layout_;
  const Site& site_;
  const simd::Kernels& kernels_;
  simd::LineOfSight level_;
  simd::LineOfSight rising_;  ///< In the upright plane, where its east is up.
  Columns polar_;             ///< Ground range, bearing, range and elevation.
};

}  // namespace covey
