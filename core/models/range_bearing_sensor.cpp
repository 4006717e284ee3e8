#include <algorithm>
#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Measures the distance from its site and the bearing, clockwise from north.
class RangeBearingSensor final : public Sensor {
 public:
  using Sensor::Sensor;

  [[nodiscard]] Linearization linearize(std::span<const double> states, int state_size,
                                        const Vector2& site) const override {
    const std::size_t count = states.size() / state_size;
    Linearization result(2, state_size, count);
    for (std::size_t i = 0; i < count; ++i) {
      const Vector2 offset = Eigen::Map<const Vector2>(&states[i * state_size]) - site;
      const double range = offset.norm();
      const Vector2 along = range > 0 ? Vector2(offset / range) : Vector2(0, 1);
      const double lever = lever_at(range);
      result.values.at<2>(i) << range, bearing_of(offset.x(), offset.y());
      result.jacobians[i].topLeftCorner<2, 2>() << along.x(), along.y(), along.y() / lever,
          -along.x() / lever;
    }
    return result;
  }

  [[nodiscard]] ObservedCloud observe(const Cloud& cloud, const Vector2& site,
                                      const simd::Kernels& kernels) const override {
    const Vector2 offset = cloud.origin.head<2>() - site;
    ObservedCloud observed{Vector2(offset.norm(), bearing_of(offset.x(), offset.y())),
                           Columns(2, cloud.size())};
    kernels.to_polar(line_of_sight(site, cloud.origin.head<2>()), cloud[kX], cloud[kY],
                     observed.offsets[kRange], observed.offsets[kBearing]);
    return observed;
  }

  [[nodiscard]] std::vector<Fix> locate(std::span<const double> measurements,
                                        const Vector2& site) const override {
    std::vector<Fix> fixes(measurements.size() / 2);
    for (std::size_t j = 0; j < fixes.size(); ++j) {
      const double range = measurements[2 * j + kRange];
      const double bearing = measurements[2 * j + kBearing];
      const Vector2 along(std::sin(bearing), std::cos(bearing));
      const double lever = lever_at(range);
      fixes[j].position = site + range * along;
      fixes[j].jacobian << along.x(), lever * along.y(), along.y(), -lever * along.x();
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

  /// Metres per radian of bearing. At a measured range of zero the target is still a mean absolute
  /// error of 0.8 deviations away, and that floor keeps every Jacobian regular.
  [[nodiscard]] double lever_at(double range) const {
    return std::copysign(std::max(std::abs(range), 0.8 * noise_std()[kRange]), range);
  }
};

}  // namespace

std::unique_ptr<Sensor> make_range_bearing_sensor(const SensorOptions& options) {
  return std::make_unique<RangeBearingSensor>(options);
}

}  // namespace covey
