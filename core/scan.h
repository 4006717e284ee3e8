#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Everything that one sensor reported at one time. An empty scan is evidence too.
struct Scan {
  /// What its lists take in memory, about.
  [[nodiscard]] std::size_t bytes() const {
    std::size_t total = (measurements.size() + covariances.size()) * sizeof(double) + sensor.size();
    for (const std::string& tag : tags) {
      total += 32 + tag.size();
    }
    return total;
  }

  Time time;
  std::string sensor;
  /// One measurement after another, each in the order of measurement_terms(): x, y, x, y, ...
  std::vector<double> measurements;
  /// Where a moving sensor is, in one form or the other. Omitted, it is where the pipeline says.
  std::optional<Point> sensor_position;
  std::optional<Location> sensor_location;
  /// Clockwise from north, for a sensor that reports in its own frame. Omitted, the pipeline's.
  std::optional<double> sensor_heading;
  /// For range rates. Omitted, the sensor is at rest.
  std::optional<Point> sensor_velocity;
  /// The upper triangle of each measurement's covariance over noise_terms(), row by row. If it is
  /// empty, the sensor's noise_std holds.
  std::vector<double> covariances;
  /// UTF-8 text for each measurement, or none at all. It is handed on to the track that the
  /// measurement feeds, and plays no part in tracking.
  std::vector<std::string> tags;
};

enum class ScanFault : std::uint8_t { kUnknownSensor, kInvalidValue, kTooOld, kTooLarge };

struct ScanRefusal {
  ScanFault fault;
  std::string message;
};

}  // namespace covey
