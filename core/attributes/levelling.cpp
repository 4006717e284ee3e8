#include "covey/core/attributes/levelling.h"

#include <algorithm>
#include <cmath>

#include "covey/core/attributes/altitude.h"
#include "covey/core/models/attribute_names.h"
#include "covey/core/models/slant_range.h"

namespace covey {
namespace {

struct LevellingOptions {
  /// No plot is sought under a higher target. That is above all airliners.
  double highest_altitude = 20'000;
};

bool lacks_altitude(const Attribute* altitudes, std::size_t j) {
  return altitudes == nullptr || std::isnan(altitudes->numbers[j]);
}

}  // namespace

bool needs_levelling(const SensorOptions& sensor, const Scan& scan) {
  if (!measures_slant_range(sensor) || scan.measurements.empty()) {
    return false;
  }
  const Attribute* altitudes = find_attribute(scan.attributes, kAltitude);
  return altitudes == nullptr ||
         std::ranges::any_of(altitudes->numbers, [](double own) { return std::isnan(own); });
}

std::vector<GroundBox> ground_under(const Scan& scan, const MeasurementBatch& batch, double gate) {
  const Attribute* altitudes = find_attribute(scan.attributes, kAltitude);
  const double height = height_of(batch.sensor().options(), scan);
  const Vector2 site = batch.site().position;
  std::vector<GroundBox> boxes;
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    if (lacks_altitude(altitudes, j)) {
      const auto [position, covariance] = batch.position_gaussian(j);
      const Vector2 reach = gate * covariance.diagonal().cwiseSqrt();
      const double nearest =
          ground_range(batch.measurement(j)[0], LevellingOptions{}.highest_altitude, height);
      boxes.push_back(GroundBox::around(position, reach));
      boxes.back().extend(
          GroundBox::around(site + nearest * (position - site).normalized(), reach));
    }
  }
  return boxes;
}

Scan levelled(const Scan& scan, const MeasurementBatch& batch, const NearbyTracks& tracks,
              const AttributeTable& attributes, double gate) {
  const MeasurementModel& sensor = batch.sensor();
  const Attribute* altitudes = find_attribute(scan.attributes, kAltitude);
  const double height = height_of(sensor.options(), scan);
  const Linearization lines = batch.linearize(tracks.states.means.values({0, tracks.labels.size()}),
                                              tracks.states.state_size());
  Scan level = scan;
  std::vector<double> best(batch.size());
  for (std::size_t k = 0; k < tracks.labels.size(); ++k) {
    const double altitude = altitude_at(attributes.of(tracks.labels[k]), scan.time)
                                .dot(Vector2(1, -batch.corrections().age));
    if (altitude > LevellingOptions{}.highest_altitude) {
      continue;
    }
    // A Gaussian in slant range and bearing.
    const Matrix slope = lines.jacobians[k].topRows<2>();
    PositionGaussian expected{lines.values[k].topLeftCorner<2, 1>(),
                              slope * tracks.states.covariances[k] * slope.transpose()};
    expected.mean[0] =
        std::isnan(altitude) ? expected.mean[0] : slant_range(expected.mean[0], altitude, height);
    const Vector2 reach =
        gate *
        (expected.covariance.diagonal() + batch.widest_noise().head<2>().cwiseAbs2()).cwiseSqrt();
    const MeasurementGrid::Finds finds = batch.grid().find(Gate{expected.mean, reach});
    for (const auto [number, j] : finds.all) {
      const Vector2 innovation = sensor.difference(batch.measurement(j).head<2>(), expected.mean);
      const Overlap fit = overlap({innovation, batch.noise(j).topLeftCorner<2, 2>()},
                                  {Vector2::Zero(), expected.covariance});
      if (lacks_altitude(altitudes, j) && fit.squared_distance <= gate * gate &&
          tracks.weights[k] * fit.density > best[j]) {
        best[j] = tracks.weights[k] * fit.density;
        const std::size_t at = std::size_t{j} * sensor.measurement_size();
        level.measurements[at] = std::isnan(altitude)
                                     ? scan.measurements[at]
                                     : ground_range(scan.measurements[at], altitude, height);
      }
    }
  }
  return level;
}

}  // namespace covey
