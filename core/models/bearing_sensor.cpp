#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Measures the bearing alone, clockwise from north.
class BearingSensor final : public MeasurementModel {
 public:
  using MeasurementModel::MeasurementModel;

  /// One metre out.
  [[nodiscard]] std::vector<Fix> locate(std::span<const double> measurements,
                                        const Site& site) const override {
    const std::size_t size = measurement_size();
    std::vector<Fix> fixes(measurements.size() / size);
    for (std::size_t j = 0; j < fixes.size(); ++j) {
      const double bearing = measurements[size * j];
      fixes[j] = {site.position + Vector2(std::sin(bearing), std::cos(bearing)),
                  Matrix2::Identity()};
    }
    return fixes;
  }
};

}  // namespace

std::unique_ptr<MeasurementModel> make_bearing_sensor(const SensorOptions& options,
                                                      const Space& space) {
  return std::make_unique<BearingSensor>(options, space);
}

}  // namespace covey
