#include "covey/cli/files/scan_reader.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/limits.h"

namespace covey::cli {

ScanReader::ScanReader(const std::string& path, const Pipeline& pipeline, RefusedScans& refused,
                       ChangePipeline change)
    : csv_(path),
      export_columns_(csv_, path),
      change_(std::move(change)),
      refused_(refused),
      order_(pipeline),
      time_column_(csv_.column("time")),
      sensor_column_(csv_.column("sensor")) {
  if (csv_.find_column("sensor_x") || csv_.find_column("sensor_y")) {
    position_columns_ = {find_column("sensor_x"), find_column("sensor_y")};
  }
  if (!change_) {
    export_columns_.refuse_files();
  }
  use(pipeline);
  advance();
  checkpoint_ = has_row_ ? export_columns_.read_checkpoint() : std::nullopt;
  // So that a file for another pipeline is refused before anything is written.
  if (has_row_ && !export_columns_.pipeline_file()) {
    columns_of(std::string(csv_.cell(sensor_column_)));
  }
}

std::optional<Scan> ScanReader::next() {
  while (has_row_) {
    follow_change();
    if (holds_no_scan()) {
      advance();
      continue;
    }
    scan_mark_ = export_columns_.scan_mark();
    Scan scan{.time = time_, .sensor = std::string(csv_.cell(sensor_column_))};
    first_line_ = csv_.line();
    const std::vector<Column>* columns = columns_of(scan.sensor);
    bool sound = true;
    for (; continues(scan); advance()) {
      if (!sound) {
        continue;
      }
      const Fault fault =
          columns != nullptr ? read_row(*columns, scan)
                             : fmt::format("the pipeline has no sensor {}", in_quotes(scan.sensor));
      if (fault) {
        refused_.add_faulty(csv_.place(csv_.line()), *fault);
        sound = false;
      }
    }
    if (sound) {
      return scan;
    }
  }
  return std::nullopt;
}

std::optional<Scan> ScanReader::next_in_order() {
  while (std::optional<Scan> scan = next()) {
    const auto late = order_.advance_to(scan->time);
    if (!late) {
      return scan;
    }
    refused_.add_late(place(), late->message);
  }
  return std::nullopt;
}

void ScanReader::use(const Pipeline& pipeline) {
  terms_by_sensor_.clear();
  columns_by_sensor_.clear();
  for (const SensorOptions& sensor : pipeline.sensors) {
    terms_by_sensor_[sensor.name] = measurement_terms(sensor);
  }
}

void ScanReader::advance() {
  const bool first = !has_row_;
  has_row_ = csv_.next_row();
  if (has_row_ && !first) {
    export_columns_.refuse_checkpoint();
  }
  if (has_row_ && !holds_no_scan() &&
      (time_text_.empty() || csv_.cell(time_column_) != time_text_)) {
    time_ = csv_.time(time_column_);
    time_text_ = csv_.cell(time_column_);
  }
}

void ScanReader::follow_change() {
  if (const std::optional<std::string> file = export_columns_.pipeline_file()) {
    try {
      use(change_(*file));
    } catch (const InvalidInput& error) {
      throw csv_.error(error.what());
    }
  }
}

bool ScanReader::holds_no_scan() const {
  return export_columns_.names_a_file() && csv_.cell(time_column_).empty() &&
         csv_.cell(sensor_column_).empty();
}

bool ScanReader::continues(const Scan& scan) const {
  return has_row_ && time_ == scan.time && csv_.cell(sensor_column_) == scan.sensor &&
         export_columns_.scan_mark() == scan_mark_ &&
         (csv_.line() == first_line_ || !export_columns_.names_a_file());
}

/// Null for an unknown sensor. A file needs columns only for the sensors that occur in it.
const std::vector<ScanReader::Column>* ScanReader::columns_of(const std::string& sensor) {
  const auto terms = terms_by_sensor_.find(sensor);
  if (terms == terms_by_sensor_.end()) {
    return nullptr;
  }
  std::vector<Column>& columns = columns_by_sensor_[sensor];
  for (std::size_t k = columns.size(); k < terms->second.size(); ++k) {
    columns.push_back(find_column(terms->second[k]));
  }
  return &columns;
}

ScanReader::Column ScanReader::find_column(const std::string& term) const {
  const auto in_degrees = is_angle(term) ? csv_.find_column(term + "_deg") : std::nullopt;
  if (!in_degrees) {
    return {term, csv_.column(term)};
  }
  if (csv_.find_column(term)) {
    throw csv_.error(fmt::format("the header has both '{0}' and '{0}_deg'; keep one", term));
  }
  return {term, *in_degrees, radians(1)};
}

/// Appends nothing if all the cells are empty.
ScanReader::Fault ScanReader::read_values(const std::vector<Column>& columns,
                                          std::vector<double>& values) const {
  if (std::ranges::all_of(columns, [&](const Column& c) { return csv_.cell(c.index).empty(); })) {
    return std::nullopt;
  }
  for (const Column& column : columns) {
    const double value = csv_.number(column.index) * column.scale;
    if (const auto rule = broken_rule(column.term, value)) {
      return csv_.complaint(column.index, *rule);
    }
    values.push_back(value);
  }
  return std::nullopt;
}

ScanReader::Fault ScanReader::read_row(const std::vector<Column>& columns, Scan& scan) const {
  std::vector<double> site;
  if (Fault fault = read_values(position_columns_, site)) {
    return fault;
  }
  if (!site.empty()) {
    const Point known = scan.sensor_position.value_or(Point{site[0], site[1]});
    if (known.x != site[0] || known.y != site[1]) {
      return "sensor_x and sensor_y differ from those of the scan's earlier rows";
    }
    scan.sensor_position = known;
  }
  if (Fault fault = read_values(columns, scan.measurements)) {
    return fault;
  }
  if (scan.measurements.size() > limits::kMeasurementsPerScan * columns.size()) {
    return fmt::format("the scan has more than {} measurements", limits::kMeasurementsPerScan);
  }
  return std::nullopt;
}

}  // namespace covey::cli
