#pragma once

// The iterated Kalman update, for M terms of a measurement and N of a state. Either may be
// Eigen::Dynamic.

#include <cmath>
#include <limits>
#include <type_traits>

#include "covey/core/models/measurement_batch.h"

namespace covey {

/// Calls `body` with M and N as constants. The usual radars and transponders have code of their own
/// size: a range rate or a velocity in the plane, and an elevation with or without a range rate.
template <class Body>
void with_update_sizes(int terms, int state_size, const Body& body) {
  using std::integral_constant;
  if (terms == 3 && state_size == 4) {
    body(integral_constant<int, 3>{}, integral_constant<int, 4>{});
  } else if (terms == 4 && state_size == 4) {
    body(integral_constant<int, 4>{}, integral_constant<int, 4>{});
  } else if (terms == 3 && state_size == 6) {
    body(integral_constant<int, 3>{}, integral_constant<int, 6>{});
  } else if (terms == 4 && state_size == 6) {
    body(integral_constant<int, 4>{}, integral_constant<int, 6>{});
  } else {
    body(integral_constant<int, Eigen::Dynamic>{}, integral_constant<int, Eigen::Dynamic>{});
  }
}

/// A sensor's function as a straight line through one state.
template <int M, int N>
struct SizedTangent {
  /// Entry `i` of `linear`, which was taken at `state`.
  static SizedTangent of(const Fixed<N>& state, const Linearization& linear, std::size_t i) {
    const int terms = linear.values.rows();
    return {state, linear.values.at<M>(i), linear.jacobians.at<M, N>(i),
            linear.residuals.empty() ? Fixed<M, M>(Fixed<M, M>::Zero(terms, terms))
                                     : Fixed<M, M>(linear.residuals.at<M, M>(i))};
  }

  static SizedTangent at(const Fixed<N>& state, const MeasurementBatch& batch) {
    if (batch.corrections().is_off_time()) {
      return of(state, batch.linearize(values_of(state), static_cast<int>(state.size())), 0);
    }
    const int terms = batch.sensor().measurement_size();
    SizedTangent line{state, Fixed<M>::Zero(terms), Fixed<M, N>::Zero(terms, state.size()),
                      Fixed<M, M>::Zero(terms, terms)};
    batch.sensor().linearize_at(values_of(state), batch.site(), line.value.data(),
                                line.jacobian.data());
    return line;
  }

  Fixed<N> point;
  Fixed<M> value;
  Fixed<M, N> jacobian;
  /// The covariance that the line leaves unexplained.
  Fixed<M, M> residual;
};

/// `state`, moved to where the measurement points as far as that says.
Vector anchored(Vector state, const MeasurementBatch& batch, MeasurementIndex j);

/// A Gaussian given one measurement. It is linearised along `first`, and again at the result for as
/// long as the line is more than the noise off there. Iterating regardless would draw a track that
/// only bearings have seen towards its sensor. A prior that spreads around the sensor starts from
/// where the measurement points.
///
/// It refers to the prior. The covariance is left until it is asked for, as weighing needs none.
template <int M, int N>
class IteratedUpdate {
 public:
  using Line = SizedTangent<M, N>;

  /// This bounds the cost where it does not settle.
  static constexpr int kMostSteps = 5;

  IteratedUpdate(const SizedGaussian<N>& prior, const MeasurementBatch& batch, MeasurementIndex j,
                 const Line& first)
      : prior_(prior),
        line_(batch.sensor().has_range() &&
                      batch.sensor().bends_across(position_gaussian_of(prior), batch.site())
                  ? Line::at(anchored(prior.mean, batch, j), batch)
                  : first),
        measured_(batch.measurement<M>(j)),
        noise_(batch.noise<M>(j)) {
    const MeasurementModel& sensor = batch.sensor();
    for (int steps = 1;; ++steps) {
      step(sensor);
      if (steps == kMostSteps || !sensor.bends()) {
        break;
      }
      const Line there = Line::at(mean_, batch);
      if (holds_at(there, sensor)) {
        break;
      }
      line_ = there;
    }
  }

  /// Mahalanobis, of the measurement from the prior. It is infinite if it or the mean overflowed.
  [[nodiscard]] double squared_distance() const {
    return std::isfinite(squared_distance_ + peak_ + mean_.sum())
               ? squared_distance_
               : std::numeric_limits<double>::infinity();
  }

  /// The integral of f(z | x) times the prior, with line() for the sensor.
  [[nodiscard]] double likelihood() const {
    const double squared = squared_distance();
    return std::isfinite(squared) ? peak_ * std::exp(-squared / 2) : 0;
  }

  [[nodiscard]] const Line& line() const { return line_; }

  /// Joseph's form stays positive however sharp the sensor is. It is the prior if the numbers
  /// overflowed.
  [[nodiscard]] SizedGaussian<N> state() const {
    const Fixed<N, N> retained =
        Fixed<N, N>::Identity(mean_.size(), mean_.size()) - gain_.lazyProduct(line_.jacobian);
    const Fixed<N, N> covariance =
        retained.lazyProduct(prior_.covariance).eval().lazyProduct(retained.transpose()) +
        gain_.lazyProduct((noise_ + line_.residual).eval()).eval().lazyProduct(gain_.transpose());
    if (!std::isfinite(squared_distance() + covariance.sum())) {
      return prior_;
    }
    return {mean_, (covariance + covariance.transpose()) / 2};
  }

 private:
  // With S = L L', the gain P H' S^-1 takes one substitution forwards and one backwards.
  [[gnu::flatten]] void step(const MeasurementModel& sensor) {
    gain_ = prior_.covariance.lazyProduct(line_.jacobian.transpose());
    const Fixed<M, M> root =
        noise_root<M>(line_.jacobian.lazyProduct(gain_) + noise_ + line_.residual);
    const Fixed<M> scales = root.diagonal().cwiseInverse();
    Fixed<M> white = sensor.difference(measured_, line_.value) -
                     line_.jacobian.lazyProduct((prior_.mean - line_.point).eval());
    const auto terms = static_cast<int>(white.size());
    for (int k = 0; k < terms; ++k) {
      for (int earlier = 0; earlier < k; ++earlier) {
        white[k] -= root(k, earlier) * white[earlier];
        gain_.col(k) -= root(k, earlier) * gain_.col(earlier);
      }
      white[k] *= scales[k];
      gain_.col(k) *= scales[k];
    }
    mean_ = prior_.mean + gain_.lazyProduct(white);
    for (int k = terms - 1; k >= 0; --k) {
      for (int later = k + 1; later < terms; ++later) {
        gain_.col(k) -= root(later, k) * gain_.col(later);
      }
      gain_.col(k) *= scales[k];
    }
    squared_distance_ = white.squaredNorm();
    peak_ = (scales / std::sqrt(kFullTurn)).prod();
  }

  /// Whether the line is within the noise of the sensor's function at `there`.
  [[nodiscard]] bool holds_at(const Line& there, const MeasurementModel& sensor) const {
    const Fixed<M> error = sensor.difference(there.value, line_.value) -
                           line_.jacobian.lazyProduct((there.point - line_.point).eval());
    return (error.array().square() <= (noise_ + line_.residual).diagonal().array()).all();
  }

  const SizedGaussian<N>& prior_;
  Line line_;
  Fixed<M> measured_;
  Fixed<M, M> noise_;
  // Of the last step:
  Fixed<N, M> gain_;
  Fixed<N> mean_;
  double squared_distance_ = 0;
  double peak_ = 0;
};

}  // namespace covey
