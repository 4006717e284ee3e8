#pragma once

#include <bitset>
#include <span>
#include <string>
#include <vector>

#include "covey/core/base/angle.h"
#include "covey/core/models/coverage.h"

namespace covey {

/// Where on the ground a measurement puts its target.
struct Fix {
  Vector2 position;
  /// Metres of position per unit of each measurement term.
  Matrix2 jacobian;

  /// Square metres per unit of measurement space, which turns one density into the other.
  [[nodiscard]] double area() const {
    return std::abs(jacobian(0, 0) * jacobian(1, 1) - jacobian(0, 1) * jacobian(1, 0));
  }
};

/// The noise-free measurement of each particle, as offsets from that of the cloud's origin.
struct ObservedCloud {
  Vector origin;
  Columns offsets;
};

/// What one sensor measures: z = h(x) + independent Gaussian noise on each term. Immutable.
/// `site` is where the sensor stands during a scan.
class Sensor {
 public:
  explicit Sensor(const SensorOptions& options);
  virtual ~Sensor() = default;

  [[nodiscard]] const SensorOptions& options() const { return options_; }
  [[nodiscard]] const Coverage& coverage() const { return coverage_; }
  [[nodiscard]] const Vector& noise_std() const { return noise_std_; }
  [[nodiscard]] int measurement_size() const { return static_cast<int>(noise_std_.size()); }
  [[nodiscard]] bool wraps(int term) const { return angles_[term]; }

  /// a - b for two measurements, with angles taken the short way round.
  template <class A, class B>
  [[nodiscard]] typename B::PlainObject difference(const A& a, const B& b) const {
    typename B::PlainObject result = a - b;
    for (int term = 0; term < result.size(); ++term) {
      if (wraps(term)) {
        result(term) = wrap_angle(result(term));
      }
    }
    return result;
  }

  /// Whether h is nonlinear.
  [[nodiscard]] bool bends() const { return angles_.any(); }

  /// Whether h bends too much across `target` for one Jacobian to describe it, as angles do around
  /// the sensor itself.
  [[nodiscard]] bool bends_across(const Footprint& target, const Vector2& site) const {
    constexpr double kWidestAngle = 0.25;
    return bends() && target.covariance.trace() >
                          kWidestAngle * kWidestAngle * (target.mean - site).squaredNorm();
  }

  /// The expected false alarms per unit of measurement space at each of `fixes`. A fix just
  /// outside the field of view counts as inside, since noise may have carried it there.
  [[nodiscard]] std::vector<double> clutter_intensities(std::span<const Fix> fixes,
                                                        const Vector2& site) const;

  /// h and its Jacobian at each of `states`, which lie back to back.
  [[nodiscard]] virtual Linearization linearize(std::span<const double> states, int state_size,
                                                const Vector2& site) const = 0;

  /// h at each particle.
  [[nodiscard]] virtual ObservedCloud observe(const Cloud& cloud, const Vector2& site,
                                              const simd::Kernels& kernels) const = 0;

  /// The inverse of h at each of `measurements`, which lie back to back.
  [[nodiscard]] virtual std::vector<Fix> locate(std::span<const double> measurements,
                                                const Vector2& site) const = 0;

  /// The inverse of observe(). It gives `cloud` the offsets in x and y from the position of
  /// `observed.origin`, and as each weight the particle's Fix::area().
  virtual void place(const ObservedCloud& observed, const simd::Kernels& kernels,
                     Cloud& cloud) const = 0;

 private:
  SensorOptions options_;
  Coverage coverage_;
  Vector noise_std_;
  std::bitset<kMaxMeasurementSize> angles_;
};

}  // namespace covey
