#include "covey/core/models/sensor.h"

#include "covey/core/models/terms.h"

namespace covey {

Sensor::Sensor(const SensorOptions& options) : options_(options), coverage_(options) {
  const std::vector<std::string> terms = measurement_terms(options);
  noise_std_ = in_order(options.noise_std, terms);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    angles_[k] = is_angle(terms[k]);
  }
}

std::vector<double> Sensor::clutter_intensities(std::span<const Fix> fixes,
                                                const Vector2& site) const {
  const double rate = options_.clutter.rate;
  std::vector<double> intensities(fixes.size());
  if (rate == 0 || fixes.empty()) {
    return intensities;
  }
  const ViewSize view = measure_view(options_.field_of_view, site);
  if (!(view.area > 0)) {  // The sensor has moved so far that it sees none of its box.
    return intensities;
  }
  const bool polar = angles_.any() && options_.clutter.uniform_in == "measurement";
  for (std::size_t j = 0; j < fixes.size(); ++j) {
    intensities[j] = polar ? rate / view.polar : rate / view.area * fixes[j].area();
  }
  return intensities;
}

}  // namespace covey
