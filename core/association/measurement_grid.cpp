#include "covey/core/association/measurement_grid.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace covey {

MeasurementGrid::MeasurementGrid(const Observation& observation) {
  constexpr std::size_t kSamplesPerCell = 8;
  const std::size_t count = observation.size();
  const Sensor& sensor = observation.sensor();
  std::vector<Entry> unsorted(count);
  for (MeasurementIndex j = 0; j < count; ++j) {
    unsorted[j].measurement = j;
    for (int k = 0; k < std::min(sensor.measurement_size(), 2); ++k) {
      const double value = observation.measurement(j)[k];
      unsorted[j].value[k] = sensor.wraps(k) ? wrap_angle(value) : value;
    }
  }

  const auto side = static_cast<std::size_t>(std::sqrt(count));
  std::vector<double> sample(std::min(count, side * kSamplesPerCell));
  for (int k = 0; k < 2; ++k) {
    for (std::size_t i = 0; i < sample.size(); ++i) {
      sample[i] = unsorted[i * count / sample.size()].value[k];
    }
    std::ranges::sort(sample);
    axes_[k] = Axis(sensor.wraps(k), sample, side);
  }

  // A counting sort, filled from the back so that each cell keeps the scan's order.
  std::vector<std::size_t> cells(count);
  starts_.resize(axes_[0].cells() * axes_[1].cells() + 1);
  for (std::size_t j = 0; j < count; ++j) {
    cells[j] = axes_[0].cell_of(unsorted[j].value[0]) * axes_[1].cells() +
               axes_[1].cell_of(unsorted[j].value[1]);
    ++starts_[cells[j]];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(count);
  for (std::size_t j = count; j-- > 0;) {
    entries_[--starts_[cells[j]]] = unsorted[j];
  }
}

std::size_t MeasurementGrid::visit_crowd(const Box& box, const Vector2& centre,
                                         const Vector2& reach,
                                         const std::function<void(MeasurementIndex)>& visit) const {
  const std::size_t stride = 1 + box.entries / kMostLooks;
  std::vector<std::pair<double, MeasurementIndex>> found;
  visit_box(box, stride, [&](const Entry& entry) {
    const Vector2 offset(axes_[0].offset(centre[0], entry.value[0]),
                         axes_[1].offset(centre[1], entry.value[1]));
    const double distance = offset.cwiseQuotient(reach).squaredNorm();
    found.emplace_back(std::isnan(distance) ? 0 : distance, entry.measurement);
  });
  const std::size_t in_box = found.size() * stride;
  if (found.size() > kMostVisits) {
    std::ranges::nth_element(found, found.begin() + kMostVisits);
    found.resize(kMostVisits);
  }
  for (const auto& [distance, measurement] : found) {
    visit(measurement);
  }
  return in_box - found.size();
}

MeasurementGrid::Axis::Axis(bool wraps, std::span<const double> sample, std::size_t cells)
    : wraps_(wraps) {
  constexpr std::size_t kStepsPerCell = 8;
  for (std::size_t cell = 1; cell < cells; ++cell) {
    edges_.push_back(sample[cell * sample.size() / cells]);
  }
  const std::size_t steps = kStepsPerCell * this->cells();
  if (!edges_.empty() && sample.back() - sample.front() > 1e-100) {
    low_ = sample.front();
    per_unit_ = static_cast<double>(steps) / (sample.back() - low_);
  }
  edges_before_.resize(steps + 1);
  for (const double edge : edges_) {
    ++edges_before_[step_of(edge) + 1];
  }
  std::partial_sum(edges_before_.begin(), edges_before_.end(), edges_before_.begin());
}

MeasurementGrid::Spans MeasurementGrid::Axis::spans(double centre, double reach) const {
  if (!wraps_) {
    return {{{{centre - reach, centre + reach}}}, 1};
  }
  if (reach > kPi - 1e-9) {  // The margin keeps rounding from making two pieces overlap.
    return {{{{-kPi, kPi}}}, 1};
  }
  const double middle = wrap_angle(centre);
  const double image = middle - std::copysign(kFullTurn, middle);
  return {{{{middle - reach, middle + reach}, {image - reach, image + reach}}},
          std::abs(middle) + reach >= kPi ? 2 : 1};
}

std::size_t MeasurementGrid::Axis::cell_of(double value) const {
  const std::size_t step = step_of(value);
  return std::upper_bound(edges_.begin() + edges_before_[step],
                          edges_.begin() + edges_before_[step + 1], value) -
         edges_.begin();
}

}  // namespace covey
