#include "covey/cli/terminal/statistics.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace covey::cli {

Rates rates_between(const v1::TrackerStatistics& before, const v1::TrackerStatistics& after) {
  const bool restarted =
      after.counted_seconds() <= before.counted_seconds() || after.updates() < before.updates();
  const v1::TrackerStatistics& start =
      restarted ? v1::TrackerStatistics::default_instance() : before;
  const double seconds = after.counted_seconds() - start.counted_seconds();
  const auto rate = [seconds](std::uint64_t first, std::uint64_t last) {
    return seconds > 0 && last > first ? static_cast<double>(last - first) / seconds : 0;
  };
  Rates rates{.scans = rate(count_acks(start, v1::ACK_STATUS_ACCEPTED),
                            count_acks(after, v1::ACK_STATUS_ACCEPTED)),
              .updates = rate(start.updates(), after.updates())};
  for (const v1::SensorStatistics& sensor : after.sensors()) {
    const auto found =
        std::ranges::find(start.sensors(), sensor.name(), &v1::SensorStatistics::name);
    const v1::SensorStatistics& earlier =
        found == start.sensors().end() ? v1::SensorStatistics::default_instance() : *found;
    rates.scans_by_sensor[sensor.name()] = rate(earlier.scans(), sensor.scans());
    rates.measurements += rate(earlier.measurements(), sensor.measurements());
  }
  return rates;
}

std::uint64_t count_acks(const v1::TrackerStatistics& statistics, v1::AckStatus status) {
  std::uint64_t count = 0;
  for (const v1::AckCount& acks : statistics.acks()) {
    count += acks.status() == status ? acks.count() : 0;
  }
  return count;
}

std::optional<double> quantile_bound(const v1::Histogram& histogram, double share) {
  const double total = std::accumulate(histogram.counts().begin(), histogram.counts().end(), 0.0);
  if (total == 0) {
    return std::nullopt;
  }
  double within = 0;
  for (int i = 0; i < std::min(histogram.bounds_size(), histogram.counts_size()); ++i) {
    within += static_cast<double>(histogram.counts(i));
    if (within >= share * total) {
      return histogram.bounds(i);
    }
  }
  return std::numeric_limits<double>::infinity();
}

}  // namespace covey::cli
