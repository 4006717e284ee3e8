#pragma once

// A scene without chance, for tests of what carries scans and updates.

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey::test {

/// Unresolved. It expects so many boats that it reports each one from the first scan.
inline Pipeline fleet_pipeline() {
  constexpr Interval kSide{-20'000, 20'000};
  return {
      .motion = {.acceleration_density = 1},
      .birth = {.rate = 1, .region = Region{kSide, kSide}, .velocity_std = 5, .initial_count = 100},
      .sensors = {{.name = "radar",
                   .model = "position",
                   .noise_std = {{"x", 2}, {"y", 2}},
                   .field_of_view = {.x = kSide, .y = kSide},
                   .clutter = {.rate = 1}}},
      .smoother = {.lag = 2}};
}

/// Rows of boats that are 100 m apart and sail east.
inline Scan fleet_scan(int second, int boats = 1) {
  constexpr int kPerRow = 128;
  Scan scan{.time = time_from_seconds(second), .sensor = "radar"};
  for (int boat = 0; boat < boats; ++boat) {
    const int row = boat / kPerRow;
    scan.measurements.push_back(100.0 * (boat % kPerRow) + 5.0 * second);
    scan.measurements.push_back(100.0 * row);
  }
  return scan;
}

}  // namespace covey::test
