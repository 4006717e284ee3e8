#include "covey/core/scan_checker.h"

#include <cmath>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

std::optional<ScanRefusal> check_measurements(const std::vector<double>& values,
                                              const std::vector<std::string>& terms) {
  const std::size_t count = values.size() / terms.size();
  if (count > limits::kMeasurementsPerScan) {
    return ScanRefusal{ScanFault::kTooLarge,
                       fmt::format("the scan has {} measurements, but the limit is {}", count,
                                   limits::kMeasurementsPerScan)};
  }
  if (values.size() % terms.size() != 0) {
    return ScanRefusal{ScanFault::kInvalidValue,
                       fmt::format("the scan has {} values, but each measurement needs {}: {}",
                                   values.size(), terms.size(), fmt::join(terms, ", "))};
  }
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const double value = values[j * terms.size() + k];
      if (const auto rule = broken_rule(terms[k], value)) {
        return ScanRefusal{
            ScanFault::kInvalidValue,
            fmt::format("{} of measurement {} is {}, but {}", terms[k], j + 1, value, *rule)};
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> broken_rule(std::string_view term, double value) {
  static_assert(limits::kCoordinate == 1e10, "the message below states the limit");
  if (!std::isfinite(value)) {
    return "must be a finite number";
  }
  if (std::abs(value) > limits::kCoordinate) {
    return "must be between -1e10 and 1e10";
  }
  if (value < 0 && term == "range") {
    return "must not be negative";
  }
  return std::nullopt;
}

ScanChecker::ScanChecker(const Pipeline& pipeline) {
  for (const SensorOptions& sensor : pipeline.sensors) {
    terms_by_sensor_[sensor.name] = measurement_terms(sensor);
  }
}

std::optional<ScanRefusal> ScanChecker::check_contents(const Scan& scan) const {
  const auto sensor = terms_by_sensor_.find(scan.sensor);
  if (sensor == terms_by_sensor_.end()) {
    return ScanRefusal{ScanFault::kUnknownSensor,
                       fmt::format("the pipeline has no sensor {}", in_quotes(scan.sensor))};
  }
  const Point position = scan.sensor_position.value_or(Point{});
  for (const double value : {position.x, position.y}) {
    if (const auto rule = broken_rule("", value)) {
      return ScanRefusal{ScanFault::kInvalidValue,
                         fmt::format("the sensor's position is ({}, {}), but each coordinate {}",
                                     position.x, position.y, *rule)};
    }
  }
  return check_measurements(scan.measurements, sensor->second);
}

std::optional<ScanRefusal> check_order(std::optional<Time> newest, Time time) {
  if (newest && time < *newest) {
    return ScanRefusal{ScanFault::kTooOld,
                       fmt::format("the scan's time {} is older than the tracker's time {}",
                                   format_time(time), format_time(*newest))};
  }
  return std::nullopt;
}

std::optional<ScanRefusal> ScanChecker::advance_to(Time time) {
  auto refusal = check_order(newest_, time);
  if (!refusal) {
    newest_ = time;
  }
  return refusal;
}

std::optional<ScanRefusal> ScanChecker::admit(const Scan& scan) {
  auto refusal = check_contents(scan);
  return refusal ? refusal : advance_to(scan.time);
}

}  // namespace covey
