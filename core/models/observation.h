#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/models/sensor.h"
#include "covey/core/scan.h"

namespace covey {

/// A measurement's place in its scan.
using MeasurementIndex = std::uint32_t;

/// A checked scan together with what its sensor makes of it. Refers to both, and is immutable.
class Observation {
 public:
  Observation(const Scan& scan, const Sensor& sensor);

  [[nodiscard]] const Sensor& sensor() const { return sensor_; }
  [[nodiscard]] const Vector2& site() const { return site_; }
  [[nodiscard]] std::size_t size() const { return fixes_.size(); }
  [[nodiscard]] std::span<const double> values() const { return values_; }

  template <int Size>
  [[nodiscard]] Eigen::Map<const Fixed<Size>> measurement(MeasurementIndex j) const {
    return Eigen::Map<const Fixed<Size>>(&values_[std::size_t{j} * Size]);
  }
  [[nodiscard]] Eigen::Map<const Vector> measurement(MeasurementIndex j) const {
    const int size = sensor_.measurement_size();
    return {&values_[std::size_t{j} * size], size};
  }

  [[nodiscard]] const Fix& fix(MeasurementIndex j) const { return fixes_[j]; }

  /// The measurement converted to a position with its noise.
  [[nodiscard]] Footprint footprint(MeasurementIndex j) const {
    const Matrix2 root = fixes_[j].jacobian * sensor_.noise_std().head<2>().asDiagonal();
    return {fixes_[j].position, root * root.transpose()};
  }

  /// One term of a measurement's likelihood at each particle.
  [[nodiscard]] simd::Residual residual(MeasurementIndex j, const ObservedCloud& observed,
                                        int term) const;

  [[nodiscard]] double clutter_intensity(MeasurementIndex j) const { return clutter_[j]; }

  [[nodiscard]] double detection_probability(const Footprint& target) const {
    return sensor_.coverage().average_over(target, site_);
  }

 private:
  const Sensor& sensor_;
  Vector2 site_;
  std::span<const double> values_;
  std::vector<Fix> fixes_;
  std::vector<double> clutter_;
};

}  // namespace covey
