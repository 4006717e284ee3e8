#include "covey/io/scans/sensor_names.h"

#include <algorithm>
#include <cmath>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "covey/io/tables/column_names.h"

namespace covey::io {
namespace {

/// Or, for a service message, whether it is of such a sensor.
bool gives_terms(const Report& report, const SensorOptions& sensor) {
  if (sensor.model != "position") {
    return report.source == Report::Source::kRotatingRadar || !std::isnan(report.range) ||
           report.source == Report::Source::kUnknown;
  }
  return !std::isnan(sensor.frame == "geodetic" ? report.latitude : report.x);
}

}  // namespace

std::string name_with_category(const Report& report) {
  return std::isnan(report.category)
             ? report.sensor
             : fmt::format(FMT_COMPILE("{}-{}"), report.sensor, static_cast<int>(report.category));
}

SensorNames::SensorNames(std::span<const std::string> mappings) {
  for (const std::string& mapping : mappings) {
    auto [ours, theirs] = split_mapping("--sensor", mapping, "NAME=OTHER, as in north=25-201");
    renamed_[theirs] = std::move(ours);
  }
}

std::string_view SensorNames::of(std::string_view cell, const Pipeline& pipeline) const {
  if (const auto mapped = renamed_.find(cell); mapped != renamed_.end()) {
    return mapped->second;
  }
  return cell.empty() && pipeline.sensors.size() == 1 ? pipeline.sensors.front().name : cell;
}

std::string_view SensorNames::of(const Report& report, const Pipeline& pipeline) {
  const std::vector<SensorOptions>& sensors = pipeline.sensors;
  const bool is_air_radar = report.category == 48 || report.category == 34;
  for (const std::string& name : {name_with_category(report), report.sensor}) {
    const auto sensor = std::ranges::find(sensors, of(name, pipeline), &SensorOptions::name);
    if (sensor != sensors.end()) {
      return is_air_radar || gives_terms(report, *sensor) ? std::string_view(sensor->name) : "";
    }
  }
  if (sensors.size() == 1 && renamed_.empty() && report.source != Report::Source::kUnknown &&
      sensors[0].name.find_first_not_of("0123456789-") != std::string::npos &&
      gives_terms(report, sensors[0])) {
    return renamed_[report.sensor] = sensors[0].name;
  }
  // A feed holds much else than a pipeline wants, but another radar is likely to be an oversight.
  return is_air_radar ? of(report.sensor, pipeline) : "";
}

}  // namespace covey::io
