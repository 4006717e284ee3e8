#include <algorithm>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Measures x and y.
class PositionSensor final : public MeasurementModel {
 public:
  using MeasurementModel::MeasurementModel;

  [[nodiscard]] std::vector<Fix> locate(std::span<const double> measurements,
                                        const Site& /*site*/) const override {
    const std::size_t size = measurement_size();
    std::vector<Fix> fixes(measurements.size() / size);
    for (std::size_t j = 0; j < fixes.size(); ++j) {
      fixes[j] = {Eigen::Map<const Vector2>(&measurements[size * j]), Matrix2::Identity()};
    }
    return fixes;
  }

  void place(const ObservedCloud& observed, const simd::Kernels& kernels,
             Cloud& cloud) const override {
    std::ranges::copy(observed.offsets[kX], cloud[kX].begin());
    std::ranges::copy(observed.offsets[kY], cloud[kY].begin());
    combine(kernels, 1, {}, cloud.weights());
  }

 private:
  void linearize_planar(std::span<const double> states, int state_size, const Site& /*site*/,
                        Linearization& result) const override {
    for (std::size_t i = 0; i < states.size() / state_size; ++i) {
      result.values.at<2>(i) = Eigen::Map<const Vector2>(&states[i * state_size]);
      result.jacobians[i].topLeftCorner<2, 2>().setIdentity();
    }
  }
};

}  // namespace

std::unique_ptr<MeasurementModel> make_position_sensor(const SensorOptions& options,
                                                       const Space& space) {
  return std::make_unique<PositionSensor>(options, space);
}

}  // namespace covey
