#include <algorithm>
#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Measures the distance from its site and the bearing, clockwise from north.
class RangeBearingSensor final : public MeasurementModel {
 public:
  using MeasurementModel::MeasurementModel;

  [[nodiscard]] std::vector<Fix> locate(std::span<const double> measurements,
                                        const Site& site) const override {
    const std::size_t size = measurement_size();
    const std::optional<int> elevation = index_of(Term::kElevation);
    std::vector<Fix> fixes(measurements.size() / size);
    for (std::size_t j = 0; j < fixes.size(); ++j) {
      const std::span<const double> measured = measurements.subspan(size * j, size);
      const Vector2 along(std::sin(measured[kBearing]), std::cos(measured[kBearing]));
      const double level = elevation ? std::cos(measured[*elevation]) : 1;
      const double ground_range = measured[kRange] * level;
      const double lever = lever_at(ground_range);
      // Straight up, the error of the elevation takes over from that of the range.
      const double outward =
          elevation ? std::hypot(level, measured[kRange] * std::sin(measured[*elevation]) *
                                            noise_std()[*elevation] / noise_std()[kRange])
                    : 1;
      fixes[j].position = site.position + ground_range * along;
      fixes[j].jacobian << outward * along.x(), lever * along.y(), outward * along.y(),
          -lever * along.x();
    }
    return fixes;
  }

  void place(const ObservedCloud& observed, const simd::Kernels& kernels,
             Cloud& cloud) const override {
    const simd::LineOfSight line{.range = static_cast<float>(observed.origin[kRange]),
                                 .east = static_cast<float>(std::sin(observed.origin[kBearing])),
                                 .north = static_cast<float>(std::cos(observed.origin[kBearing]))};
    kernels.from_polar(line, observed.offsets[kRange], observed.offsets[kBearing], cloud[kX],
                       cloud[kY], cloud.weights());
  }

 private:
  static constexpr int kRange = 0;
  static constexpr int kBearing = 1;

  void linearize_planar(std::span<const double> states, int state_size, const Site& site,
                        Linearization& result) const override {
    for (std::size_t i = 0; i < states.size() / state_size; ++i) {
      const Vector2 offset = Eigen::Map<const Vector2>(&states[i * state_size]) - site.position;
      const double range = offset.norm();
      const Vector2 along = range > 0 ? Vector2(offset / range) : Vector2(0, 1);
      const double lever = lever_at(range);
      result.values.at<2>(i) << range, bearing_of(offset.x(), offset.y());
      result.jacobians[i].topLeftCorner<2, 2>() << along.x(), along.y(), along.y() / lever,
          -along.x() / lever;
    }
  }

  /// Metres per radian of bearing. The floor keeps every Jacobian regular.
  [[nodiscard]] double lever_at(double range) const {
    return std::copysign(std::max(std::abs(range), nearest()), range);
  }
};

}  // namespace

std::unique_ptr<MeasurementModel> make_range_bearing_sensor(const SensorOptions& options,
                                                            const Space& space) {
  return std::make_unique<RangeBearingSensor>(options, space);
}

}  // namespace covey
