#include "covey/core/association/measurement_grid.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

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
    axes_[k] = {sensor.wraps(k), {-std::numeric_limits<double>::infinity()}};
    for (std::size_t cell = 1; cell < side; ++cell) {
      axes_[k].lower_edges.push_back(sample[cell * sample.size() / side]);
    }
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

MeasurementGrid::Spans MeasurementGrid::Axis::spans(double centre, double reach) const {
  if (!wraps) {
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

// A binary search without branches, which random positions would mispredict half the time.
std::size_t MeasurementGrid::Axis::cell_of(double value) const {
  std::size_t cell = 0;
  for (std::size_t left = cells(); left > 1; left -= left / 2) {
    const std::size_t middle = cell + left / 2;
    cell = lower_edges[middle] <= value ? middle : cell;
  }
  return cell;
}

Range MeasurementGrid::Axis::cells_of(Interval interval) const {
  Range touched{cell_of(interval.low), 0};
  touched.end = touched.begin + 1;
  while (touched.end < cells() && lower_edges[touched.end] <= interval.high) {
    ++touched.end;
  }
  return touched;
}

}  // namespace covey
