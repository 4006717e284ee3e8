#pragma once

// A rotating radar without chance, for tests of what carries sets of changes.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey::test {

inline constexpr int kRadarBoats = 8;

/// Unresolved. The radar turns once a second, and no scan is held.
inline Pipeline radar_pipeline(const std::string& output_tracks = "changed") {
  constexpr Interval kSide{-3000, 3000};
  return {.motion = {.acceleration_density = 0.1},
          .birth = {.rate = 0.1,
                    .region = Region{kSide, kSide},
                    .velocity_std = 10,
                    .initial_count = 8},
          .sensors = {{.name = "radar",
                       .model = "range_bearing",
                       .noise_std = {{"range", 2}, {"bearing", 0.002}},
                       .field_of_view = {.range = Interval{0, 3000}},
                       .clutter = {.rate = 0.1},
                       .rotation_period = 1}},
          .smoother = {.lag = 1},
          .max_delay = 0,
          .output = {.tracks = output_tracks}};
}

/// One scan for each plot. The boats start on a ring of 1 km and sail east at 10 m/s. The first,
/// north of the radar, sinks after ten rotations.
inline std::vector<Scan> radar_plots(int rotations) {
  constexpr double kCircle = 2 * std::numbers::pi;
  std::vector<Scan> plots;
  for (int rotation = 0; rotation < rotations; ++rotation) {
    for (int boat = rotation < 10 ? 0 : 1; boat < kRadarBoats; ++boat) {
      const double angle = kCircle * (boat + 0.5) / kRadarBoats;
      const double y = 1000 * std::cos(angle);
      double time = rotation + angle / kCircle;
      double x = 0;
      double bearing = 0;
      for (int round = 0; round < 3; ++round) {  // The beam meets the boat where it then is.
        x = 1000 * std::sin(angle) + 10 * time;
        bearing = std::fmod(std::atan2(x, y) + kCircle, kCircle);
        time = rotation + bearing / kCircle;
      }
      plots.push_back({.time = time_from_seconds(time),
                       .sensor = "radar",
                       .measurements = {std::hypot(x, y), bearing}});
    }
  }
  std::ranges::stable_sort(plots, {}, &Scan::time);
  return plots;
}

}  // namespace covey::test
