#include "covey/cli/export/scan_writer.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/cli/files/export_columns.h"

namespace covey::cli {

void ScanColumns::use(const Pipeline& pipeline) {
  terms_by_sensor_.clear();
  for (const SensorOptions& sensor : pipeline.sensors) {
    terms_by_sensor_[sensor.name] = measurement_terms(sensor);
  }
}

void ScanColumns::fit(const Scan& scan) {
  for (const std::string& term : terms_of(scan.sensor)) {
    if (std::ranges::find(terms, term) == terms.end()) {
      terms.push_back(term);
    }
  }
  sensor_position = sensor_position || scan.sensor_position.has_value();
  marks_scans = marks_scans || previous_ == std::pair(scan.time, scan.sensor);
  previous_.emplace(scan.time, scan.sensor);
}

const std::vector<std::string>& ScanColumns::terms_of(const std::string& sensor) const {
  const auto found = terms_by_sensor_.find(sensor);
  if (found == terms_by_sensor_.end()) {
    throw InvalidInput(fmt::format("the pipeline has no sensor {}", in_quotes(sensor)));
  }
  return found->second;
}

ScanWriter::ScanWriter(const std::string& path, ScanColumns columns, const Pipeline& pipeline)
    : file_(path), columns_(std::move(columns)) {
  columns_.use(pipeline);
  std::vector<std::string_view> header{"time", "sensor"};
  header.insert(header.end(), columns_.terms.begin(), columns_.terms.end());
  for (const auto& [needed, name] :
       {std::pair<bool, std::string_view>{columns_.sensor_position, "sensor_x,sensor_y"},
        {columns_.marks_scans, kScanColumn},
        {columns_.names_checkpoint, kCheckpointColumn},
        {columns_.names_pipelines, kPipelineColumn}}) {
    if (needed) {
      header.push_back(name);
    }
  }
  file_.write(fmt::format("{}\n", fmt::join(header, ",")));
}

void ScanWriter::start_from(std::string checkpoint_file) {
  checkpoint_file_ = std::move(checkpoint_file);
}

void ScanWriter::change(std::string pipeline_file, const Pipeline& pipeline) {
  if (!pipeline_file_.empty()) {
    write_files_alone();
  }
  pipeline_file_ = std::move(pipeline_file);
  columns_.use(pipeline);
}

void ScanWriter::add(const Scan& scan, std::uint64_t number) {
  const std::string head = fmt::format("{},{}", format_time(scan.time), scan.sensor);
  std::string tail;
  if (columns_.sensor_position) {
    const std::optional<Point>& site = scan.sensor_position;
    tail = site ? fmt::format(",{},{}", site->x, site->y) : ",,";
  }
  if (columns_.marks_scans) {
    tail += fmt::format(",{}", number);
  }

  const std::vector<std::string>& terms = columns_.terms_of(scan.sensor);
  const std::size_t count = scan.measurements.size() / terms.size();
  std::string rows;
  for (std::size_t j = 0; j < std::max<std::size_t>(count, 1); ++j) {
    rows += head;
    for (const std::string& column : columns_.terms) {
      const std::size_t k = std::ranges::find(terms, column) - terms.begin();
      rows += j < count && k < terms.size()
                  ? fmt::format(",{}", scan.measurements[j * terms.size() + k])
                  : ",";
    }
    rows += tail + take_row_end();
  }
  file_.write(rows);
}

void ScanWriter::close() {
  if (!checkpoint_file_.empty() || !pipeline_file_.empty()) {
    write_files_alone();
  }
  file_.flush();
}

void ScanWriter::write_files_alone() {
  const std::size_t commas = 1 + columns_.terms.size() + (columns_.sensor_position ? 2 : 0) +
                             (columns_.marks_scans ? 1 : 0);
  file_.write(std::string(commas, ',') + take_row_end());
}

std::string ScanWriter::take_row_end() {
  std::string cells;
  if (columns_.names_checkpoint) {
    cells += fmt::format(",{}", std::exchange(checkpoint_file_, {}));
  }
  if (columns_.names_pipelines) {
    cells += fmt::format(",{}", std::exchange(pipeline_file_, {}));
  }
  return cells + "\n";
}

}  // namespace covey::cli
