#include <algorithm>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Measures x and y in the world's frame, wherever it stands.
class PositionSensor final : public Sensor {
 public:
  using Sensor::Sensor;

  [[nodiscard]] Linearization linearize(std::span<const double> states, int state_size,
                                        const Vector2& /*site*/) const override {
    const std::size_t count = states.size() / state_size;
    Linearization result(2, state_size, count);
    for (std::size_t i = 0; i < count; ++i) {
      result.values.at<2>(i) = Eigen::Map<const Vector2>(&states[i * state_size]);
      result.jacobians[i].topLeftCorner<2, 2>().setIdentity();
    }
    return result;
  }

  [[nodiscard]] ObservedCloud observe(const Cloud& cloud, const Vector2& /*site*/,
                                      const simd::Kernels& /*kernels*/) const override {
    ObservedCloud observed{cloud.origin.head<2>(), Columns(2, cloud.size())};
    std::ranges::copy(cloud[kX], observed.offsets[kX].begin());
    std::ranges::copy(cloud[kY], observed.offsets[kY].begin());
    return observed;
  }

  [[nodiscard]] std::vector<Fix> locate(std::span<const double> measurements,
                                        const Vector2& /*site*/) const override {
    std::vector<Fix> fixes(measurements.size() / 2);
    for (std::size_t j = 0; j < fixes.size(); ++j) {
      fixes[j] = {Eigen::Map<const Vector2>(&measurements[2 * j]), Matrix2::Identity()};
    }
    return fixes;
  }

  void place(const ObservedCloud& observed, const simd::Kernels& kernels,
             Cloud& cloud) const override {
    std::ranges::copy(observed.offsets[kX], cloud[kX].begin());
    std::ranges::copy(observed.offsets[kY], cloud[kY].begin());
    combine(kernels, 1, {}, cloud.weights());
  }
};

}  // namespace

std::unique_ptr<Sensor> make_position_sensor(const SensorOptions& options) {
  return std::make_unique<PositionSensor>(options);
}

}  // namespace covey
