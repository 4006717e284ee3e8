#pragma once

#include <bitset>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/core/base/angle.h"
#include "covey/core/models/coverage.h"
#include "covey/core/models/detection_model.h"
#include "covey/core/models/geodesy.h"
#include "covey/core/models/sight_line.h"

namespace covey {

/// What all of a tracker's sensors look into.
struct Space {
  StateLayout layout;
  /// If the pipeline has an origin.
  std::shared_ptr<const Geodesy> geodesy;
  /// About how fast new targets are along each axis. It is above 0.
  double usual_speed = 1;
};

/// Where on the ground a measurement puts its target.
struct Fix {
  Vector2 position;
  /// Metres of position per unit of each of the measurement's first two terms.
  Matrix2 jacobian;

  /// Square metres per unit of those terms, which turns one density into the other.
  [[nodiscard]] double area() const {
    return std::abs(jacobian(0, 0) * jacobian(1, 1) - jacobian(0, 1) * jacobian(1, 0));
  }
};

/// The noise-free measurement of each particle, as offsets from that of the cloud's origin.
struct ObservedCloud {
  Vector origin;
  Columns offsets;
};

/// What one sensor measures: z = h(x) + Gaussian noise. Immutable.
///
/// A model says which terms place a target on the ground. Height, elevation, range rate and a
/// velocity may follow those, and are the same for all models.
class MeasurementModel {
 public:
  enum class Term : std::uint8_t {
    kEast,
    kNorth,
    kUp,
    kEastward,
    kNorthward,
    kRange,
    kBearing,
    kElevation,
    kRangeRate
  };

  /// A term that the field of view bounds, other than those of the ground.
  struct Bound {
    int term = 0;
    Interval within;
  };

  MeasurementModel(const SensorOptions& options, Space space);
  virtual ~MeasurementModel() = default;

  [[nodiscard]] const SensorOptions& options() const { return options_; }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const Coverage& coverage() const { return coverage_; }
  [[nodiscard]] const DetectionModel& detection() const { return *detection_; }
  [[nodiscard]] std::span<const Bound> bounds() const { return bounds_; }
  [[nodiscard]] const Vector& noise_std() const { return noise_std_; }
  [[nodiscard]] int measurement_size() const { return static_cast<int>(noise_std_.size()); }
  [[nodiscard]] bool wraps(int term) const { return bearings_[term]; }
  /// Its place in a measurement, if the sensor measures it.
  [[nodiscard]] std::optional<int> index_of(Term term) const;

  /// a - b for two measurements, with bearings taken the short way round.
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
  [[nodiscard]] bool bends() const { return bends_; }

  /// Whether h bends too much across `target` for one Jacobian to describe it, as angles do around
  /// the sensor itself.
  [[nodiscard]] bool bends_across(const PositionGaussian& target, const Site& site) const {
    constexpr double kWidestAngle = 0.25;
    return bends() && target.covariance.trace() >
                          kWidestAngle * kWidestAngle * (target.mean - site.position).squaredNorm();
  }

  /// Whether h maps x and y one to one, and depends on nothing else.
  [[nodiscard]] bool is_planar() const { return planar_; }
  /// Whether a measurement says how far away its target is. If not, its Fix is only a direction.
  [[nodiscard]] bool has_range() const { return terms_[0] != Term::kBearing; }
  /// Whether its last two terms are a velocity. A MeasurementBatch has that as vx and vy.
  [[nodiscard]] bool has_velocity() const { return terms_.back() == Term::kNorthward; }
  /// Whether a Fix is right. That of a slant range is too far out unless there is an elevation.
  [[nodiscard]] bool fixes_position() const;

  /// The expected false alarms per unit of measurement space at each of `fixes`. A fix just
  /// outside the field of view counts as inside, since noise may have carried it there. A
  /// velocity is left out.
  [[nodiscard]] std::vector<double> clutter_intensities(std::span<const Fix> fixes,
                                                        const Site& site) const;

  /// h and its Jacobian at each of `states`, which lie back to back. For a planar sensor they may
  /// be bare positions.
  [[nodiscard]] Linearization linearize(std::span<const double> states, int state_size,
                                        const Site& site) const;

  /// The same at one whole state, without allocating. The column-major `jacobian` must start as
  /// zero.
  void linearize_at(std::span<const double> state, const Site& site, double* value,
                    double* jacobian) const;

  /// One term of h at one whole state.
  [[nodiscard]] Slope slope_at(int term, std::span<const double> state, const Site& site) const;

  /// h at each particle.
  [[nodiscard]] ObservedCloud observe(const Cloud& cloud, const Site& site,
                                      const simd::Kernels& kernels) const;

  /// The inverse of h at each of `measurements`, which lie back to back.
  [[nodiscard]] virtual std::vector<Fix> locate(std::span<const double> measurements,
                                                const Site& site) const = 0;

  /// For a planar sensor, the inverse of observe(). It gives `cloud` the offsets in x and y from
  /// the position of `observed.origin`, and as each weight the particle's Fix::area().
  virtual void place(const ObservedCloud& observed, const simd::Kernels& kernels,
                     Cloud& cloud) const;

 protected:
  /// The distance within which directions are lost in the noise.
  [[nodiscard]] double nearest() const { return nearest_; }

 private:
  /// The fast path of linearize(), for a planar sensor.
  virtual void linearize_planar(std::span<const double> states, int state_size, const Site& site,
                                Linearization& result) const;
  [[nodiscard]] int state_term_of(Term term) const;
  [[nodiscard]] bool has_polar_clutter() const;
  [[nodiscard]] Site usual_site() const;

  SensorOptions options_;
  Space space_;
  Coverage coverage_;
  std::unique_ptr<DetectionModel> detection_;
  /// From where the pipeline puts the sensor, if it has clutter and a range.
  ViewSize usual_view_;
  std::vector<Term> terms_;
  std::vector<Bound> bounds_;
  Vector noise_std_;
  std::bitset<kMaxMeasurementSize> bearings_;
  bool bends_ = false;
  bool planar_ = false;
  double nearest_ = 0;
};

}  // namespace covey
