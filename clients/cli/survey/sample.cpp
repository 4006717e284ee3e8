#include "covey/cli/survey/sample.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/limits.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/models/registry.h"
#include "covey/io/scans/sensor_columns.h"
#include "covey/io/scans/sensor_names.h"

namespace covey::cli {
namespace {

/// The rows of one sensor, each as a scan of its own.
struct SensorRows {
  SensorOptions options;
  std::optional<io::SensorColumns> columns;  ///< Once a row has shown what it measures.
  std::vector<Scan> rows;
  std::vector<Time> times;
  std::optional<FeedSample> feed;
};

std::string_view cell_named(io::Table& table, const std::string& name) {
  const std::optional<std::size_t> column = table.find_column(name);
  return column ? table.cell(*column) : "";
}

/// Gives `sensor` the model of the table's row, and returns whether that has a measurement.
bool recognise(io::Table& table, SensorOptions& sensor) {
  const auto has = [&](const std::string& term) {
    return !cell_named(table, term).empty() ||
           (is_angle(term) && !cell_named(table, term + "_deg").empty());
  };
  const bool geodetic = has("latitude") && has("longitude") && !has("bearing");
  if (geodetic || (has("x") && has("y"))) {
    sensor.model = "position";
  } else if (has("bearing")) {
    sensor.model = has("range") ? "range_bearing" : "bearing";
  } else {
    return false;
  }
  if (geodetic || has("sensor_heading")) {
    sensor.frame = geodetic ? "geodetic" : "sensor";
  }
  const SensorType& type = sensor_model("model", sensor.model);
  for (const std::string& term : type.terms) {
    sensor.noise_std[term] = 1;
  }
  for (const std::string& term : type.further_terms) {
    if (has(geodetic && term == "z" ? "height" : term)) {
      sensor.noise_std[term] = 1;
    }
  }
  return true;
}

void add_row(io::Table& table, Time time, SensorRows& sensor) {
  sensor.times.push_back(time);
  const io::Report* report = table.report();
  if (report != nullptr) {
    (sensor.feed ? *sensor.feed : sensor.feed.emplace()).add(*report, sensor.options);
  }
  if (!sensor.columns && (report != nullptr ? recognise_position(*report, sensor.options)
                                            : recognise(table, sensor.options))) {
    sensor.columns.emplace(table, sensor.options);
  }
  Scan row{.time = time};
  try {
    if (sensor.columns) {
      sensor.columns->read_row(row);
    }
  } catch (const io::SpoiltScan&) {
    return;  // Tracking will tell of it.
  }
  if (!row.measurements.empty()) {
    sensor.rows.push_back(std::move(row));
  }
}

/// A median, which no wild row can move. It is a real row's, even across the antimeridian.
std::optional<Location> middle_of(const std::map<std::string, SensorRows>& sensors) {
  std::vector<double> latitudes;
  std::vector<double> longitudes;
  for (const auto& [name, sensor] : sensors) {
    for (const Scan& row : sensor.rows) {
      std::optional<Location> at =
          row.sensor_location ? row.sensor_location : sensor.options.location;
      if (sensor.options.frame == "geodetic") {
        at = {row.measurements[0], row.measurements[1]};
      }
      if (at) {
        latitudes.push_back(at->latitude);
        longitudes.push_back(at->longitude);
      }
    }
  }
  if (latitudes.empty()) {
    return std::nullopt;
  }
  return Location{std::round(quantile(latitudes, 0.5) * 1e3) / 1e3,
                  std::round(quantile(longitudes, 0.5) * 1e3) / 1e3};
}

SensorSample summarize(const SensorRows& sensor, const std::optional<Location>& origin,
                       Time start) {
  const NamedValues& noise = sensor.options.noise_std;
  Space space{{.climbs = noise.contains("z") || noise.contains("elevation")}};
  if (origin) {
    space.geodesy = std::make_shared<Geodesy>(*origin, space.layout.dimensions());
  }
  const auto model = sensor_model("model", sensor.options.model).make(sensor.options, space);
  const std::vector<std::string> terms = noise_terms(sensor.options);
  SensorSample sample{.options = sensor.options, .feed = sensor.feed};
  for (const Scan& row : sensor.rows) {
    const MeasurementBatch seen(row, *model);
    Plot& plot = sample.plots.emplace_back(
        Plot{seconds_between(start, row.time), seen.fix(0).position, seen.site().position});
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const double value = seen.measurement(0)[static_cast<int>(k)];
      Interval& span = sample.spans.try_emplace(terms[k], Interval{value, value}).first->second;
      span = {std::min(span.low, value), std::max(span.high, value)};
      plot.height = terms[k] == "z" ? value : plot.height;
      if (terms[k] == "elevation" && model->has_range()) {
        plot.height = seen.site().height + row.measurements[0] * std::sin(value);
      }
    }
    sample.moves = sample.moves || row.sensor_position || row.sensor_location;
  }
  std::ranges::stable_sort(sample.plots, {}, &Plot::time);
  for (const Time time : sensor.times) {
    sample.times.push_back(seconds_between(start, time));
  }
  std::ranges::sort(sample.times);
  sample.times.erase(std::ranges::unique(sample.times).begin(), sample.times.end());
  return sample;
}

/// A second category of target reports under one SAC and SIC is a sensor of its own.
std::string source_of(io::Table& table, const std::map<std::string, SensorRows>& sensors) {
  const io::Report* report = table.report();
  if (report == nullptr) {
    return std::string(cell_named(table, "sensor"));
  }
  const auto first = sensors.find(report->sensor);
  return first == sensors.end() || first->second.feed->is_like(*report)
             ? report->sensor
             : io::name_with_category(*report);
}

std::string fit_name(std::string name) {
  const auto unfit = [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '.'; };
  std::ranges::replace_if(name, unfit, '_');
  return name.empty() ? "sensor" : name.substr(0, 64);
}

}  // namespace

Sample take_sample(const io::ScanInput& input) {
  constexpr std::size_t kMostRows = 200'000;
  const std::unique_ptr<io::Table> table = io::open_table(input);
  const std::size_t time_column = table->column("time");
  Sample sample;
  std::map<std::string, SensorRows> sensors;
  std::optional<Time> start;
  std::optional<Time> latest;
  for (ProgressBar progress("reading"); sample.rows < kMostRows && table->next_row();
       ++sample.rows) {
    const Time time = table->time(time_column);
    start = start.value_or(time);
    SensorRows& sensor = sensors[source_of(*table, sensors)];
    add_row(*table, time, sensor);
    if (sensor.feed) {
      sensor.feed->note_lateness(seconds_between(time, latest.value_or(time)));
    }
    latest = time > latest || seconds_between(time, *latest) > FeedSample::kWild ? time : latest;
    if (sensors.size() > limits::kSensors) {
      throw table->error(fmt::format("there are more than {} sensors", limits::kSensors));
    }
    progress.show(table->progress());
  }

  sample.origin = middle_of(sensors);
  for (auto& [name, sensor] : sensors) {
    sensor.options.name = fit_name(name);
    for (const std::string& mapping : input.sensors) {
      const auto [ours, theirs] = io::split_mapping("--sensor", mapping, "NAME=OTHER");
      sensor.options.name = theirs == name ? ours : sensor.options.name;
    }
    if (!sensor.rows.empty()) {
      sample.sensors.push_back(summarize(sensor, sample.origin, *start));
    }
    if (!name.empty() && sensor.options.name != name) {
      sample.renamed.push_back(fmt::format("{}={}", sensor.options.name, name));
    }
  }
  if (sample.sensors.empty()) {
    table->conclude();
    throw InvalidInput(fmt::format(
        "{}: has no measurement. It needs x and y, range and bearing, bearing alone, or latitude "
        "and longitude; --column NAME=HEADER names a column that has another header",
        table->name()));
  }
  return sample;
}

double quantile(std::vector<double> values, double share) {
  if (values.empty()) {
    return 0;
  }
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

}  // namespace covey::cli
