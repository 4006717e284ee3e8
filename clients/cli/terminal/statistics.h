#pragma once

// Figures that follow from a tracker's statistics.

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "covey/v1/statistics.pb.h"

namespace covey::cli {

/// Per second.
struct Rates {
  double scans = 0;
  double measurements = 0;
  double updates = 0;
  std::map<std::string, double> scans_by_sensor;
};

/// If the counts began again in between, as after a restart, the rates are those since then.
Rates rates_between(const v1::TrackerStatistics& before, const v1::TrackerStatistics& after);

std::uint64_t count_acks(const v1::TrackerStatistics& statistics, v1::AckStatus status);

/// The least bound that `share` of the durations are within; infinite if they are past the last.
/// Empty if there are none.
std::optional<double> quantile_bound(const v1::Histogram& histogram, double share);

}  // namespace covey::cli
