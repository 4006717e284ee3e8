#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "covey/core/association/measurement_grid.h"
#include "covey/core/models/terms.h"
#include "covey/core/models/world_frame.h"
#include "covey/core/update.h"

namespace covey {

/// The terms of a Gaussian's exponent at each particle.
struct Residuals {
  [[nodiscard]] std::span<const simd::Residual> all() const { return std::span(terms).first(size); }
  void add(const simd::Residual& term) { terms[size++] = term; }

  /// There is room for a likelihood and a proposal.
  std::array<simd::Residual, 2 * kMaxMeasurementSize> terms;
  std::size_t size = 0;
  /// What the terms refer to, where noise is correlated.
  Columns whitened;
};

/// A checked scan as a filter takes it: its measurements in the tracker's frame, indexed, with
/// their noise and clutter. It refers to the scan and the sensor, and is immutable.
class MeasurementBatch {
 public:
  MeasurementBatch(const Scan& scan, const MeasurementModel& sensor,
                   const Corrections& corrections = {});
  MeasurementBatch(const MeasurementBatch&) = delete;
  MeasurementBatch& operator=(const MeasurementBatch&) = delete;

  [[nodiscard]] const MeasurementModel& sensor() const { return sensor_; }
  [[nodiscard]] const Site& site() const { return world_.site; }
  [[nodiscard]] const Corrections& corrections() const { return corrections_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }

  /// Whether the sensor is planar, its own noise holds for all measurements, and they are on time.
  /// Filters have fast paths for that, and IteratedUpdate for the rest.
  [[nodiscard]] bool is_plain() const { return is_plain_; }
  /// Whether position_gaussian() says all that a measurement does. Its noise may be its own.
  [[nodiscard]] bool holds_positions() const {
    return sensor_.is_planar() && !corrections_.is_off_time();
  }

  /// What each of `states`, which lie back to back, gives as a measurement. For a scan that is off
  /// time, that is the measurement of the state as it was then.
  [[nodiscard]] Linearization linearize(std::span<const double> states, int state_size) const;

  template <int Size = Eigen::Dynamic>
  [[nodiscard]] Eigen::Map<const Fixed<Size>> measurement(MeasurementIndex j) const {
    return {&values_[std::size_t{j} * terms<Size>()], terms<Size>()};
  }

  /// A measurement's covariance.
  template <int Size = Eigen::Dynamic>
  [[nodiscard]] Fixed<Size, Size> noise(MeasurementIndex j) const {
    if (world_.noises.empty()) {
      return sensor_.noise_std().head<Size>(terms<Size>()).cwiseAbs2().asDiagonal();
    }
    return world_.noises.at<Size, Size>(j);
  }
  /// The variance of one term, if its error is independent of those of the terms before it.
  [[nodiscard]] std::optional<double> independent_variance(MeasurementIndex j, int term) const {
    if (world_.noises.empty()) {
      return sensor_.noise_std()[term] * sensor_.noise_std()[term];
    }
    const auto column = world_.noises[j].col(term);
    return column.head(term).isZero(0) ? std::optional(column[term]) : std::nullopt;
  }
  /// The largest standard deviation of each term.
  [[nodiscard]] const Vector& widest_noise() const { return widest_noise_; }

  /// In place of the measurements' own. Only before the batch is shared.
  void set_noises(MatrixArray noises);
  /// See WorldScan.
  [[nodiscard]] std::span<const Confidence> confidences() const { return world_.confidences; }

  [[nodiscard]] const MeasurementGrid& grid() const { return grid_; }

  [[nodiscard]] Fix fix(MeasurementIndex j) const {
    return sensor_.bends() ? fixes_[j] : Fix{position_of(j), Matrix2::Identity()};
  }
  [[nodiscard]] Sighting sighting() const;

  /// The measurement converted to a position with its noise. The sensor must have a range.
  [[nodiscard]] PositionGaussian position_gaussian(MeasurementIndex j) const {
    if (!sensor_.bends() && world_.noises.empty()) {
      return {position_of(j), sensor_.noise_std().head<2>().cwiseAbs2().asDiagonal()};
    }
    const auto [position, jacobian] = fix(j);
    if (!world_.noises.empty()) {
      return {position, jacobian * world_.noises[j].topLeftCorner<2, 2>() * jacobian.transpose()};
    }
    const Matrix2 root = jacobian * sensor_.noise_std().head<2>().asDiagonal();
    return {position, root * root.transpose()};
  }

  /// A measurement's likelihood at each particle is peak_likelihood() times the exponential of
  /// these. They refer to `observed`.
  [[nodiscard]] Residuals residuals(MeasurementIndex j, const ObservedCloud& observed,
                                    const simd::Kernels& kernels) const;
  [[nodiscard]] double peak_likelihood(MeasurementIndex j) const;

  [[nodiscard]] double clutter_intensity(MeasurementIndex j) const {
    return clutter_[clutter_.size() > 1 ? j : 0];
  }
  /// That of a false alarm's having this measurement's velocity, or 1 if it has none.
  [[nodiscard]] double velocity_density(MeasurementIndex j) const;
  /// In place of the sensor's own. Only before the batch is shared.
  void set_clutter_intensities(std::vector<double> intensities) {
    clutter_ = std::move(intensities);
  }

  /// As far as the ground plane decides it.
  [[nodiscard]] double detection_probability(const PositionGaussian& target) const {
    return sensor_.coverage().average_over(target, site());
  }
  /// With the bounds on height, elevation and range rate too.
  template <int N>
  [[nodiscard]] double detection_probability(const SizedGaussian<N>& target) const;
  void detection_probabilities(const Cloud& cloud, const simd::Kernels& kernels,
                               simd::Column out) const;

 private:
  template <int Size>
  [[nodiscard]] int terms() const {
    return Size == Eigen::Dynamic ? sensor_.measurement_size() : Size;
  }
  void find_widest_noise();
  /// For a sensor that measures x and y.
  [[nodiscard]] Vector2 position_of(MeasurementIndex j) const {
    return Eigen::Map<const Vector2>(&values_[std::size_t{j} * sensor_.measurement_size()]);
  }

  const MeasurementModel& sensor_;
  Corrections corrections_;
  WorldScan world_;
  bool is_plain_;
  std::span<const double> values_;
  std::size_t size_;
  MeasurementGrid grid_;
  Vector widest_noise_;
  std::vector<Fix> fixes_;       ///< Only if the sensor bends.
  std::vector<double> clutter_;  ///< Only one if it is the same for all.
};

template <int N>
double MeasurementBatch::detection_probability(const SizedGaussian<N>& target) const {
  double probability = detection_probability(position_gaussian_of(target));
  if (probability == 0 || sensor_.bounds().empty()) {
    return probability;
  }
  const StateLayout layout = sensor_.space().layout;
  for (const auto& [term, within] : sensor_.bounds()) {
    const Slope slope = sensor_.slope_at(term, values_of(target.mean), site());
    probability *= share_within(within, slope.value, slope.variance<N>(target.covariance, layout));
  }
  return std::isnan(probability) ? 0 : probability;
}

/// A lower triangular root of a measurement's covariance, or of any other that is positive. It is
/// Cholesky's, with a floor for pivots that rounding has eaten. Eigen's LLT gives up there.
template <int M = Eigen::Dynamic>
Fixed<M, M> noise_root(const std::type_identity_t<Fixed<M, M>>& covariance) {
  Fixed<M, M> root = Fixed<M, M>::Zero(covariance.rows(), covariance.cols());
  for (int k = 0; k < root.cols(); ++k) {
    for (int row = k; row < root.rows(); ++row) {
      double left = covariance(row, k);
      for (int earlier = 0; earlier < k; ++earlier) {
        left -= root(row, earlier) * root(k, earlier);
      }
      root(row, k) =
          row == k ? std::sqrt(std::max(left, 1e-14 * covariance(k, k))) : left / root(k, k);
    }
  }
  return root;
}

}  // namespace covey
