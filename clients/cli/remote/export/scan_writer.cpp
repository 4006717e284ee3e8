#include "covey/cli/remote/export/scan_writer.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <map>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/core/models/attribute_names.h"
#include "covey/io/estimates/csv_cells.h"
#include "covey/io/scans/covariance_columns.h"
#include "covey/io/scans/export_columns.h"
#include "covey/io/tables/column_names.h"

namespace covey::cli {
namespace {

/// With %XX for each byte that a reader of CSV or a spreadsheet might not take as it stands.
std::string escaped(std::string_view plain) {
  std::string text;
  for (const unsigned char c : plain) {
    const bool inside = !text.empty() && (c == '-' || c == '+');
    text += std::isalnum(c) != 0 || c == '_' || c == '.' || inside
                ? std::string(1, static_cast<char>(c))
                : fmt::format("%{:02X}", c);
  }
  return text;
}

bool reads_back(const std::string& text) {
  return io::trimmed(text) == text && text.find_first_of("\r\n") == std::string::npos &&
         text.find_first_of("=+-@") != 0;
}

void add_triple(ScanColumns::Cells& cells, const std::array<const char*, 3>& names,
                const std::array<double, 3>& values) {
  for (std::size_t k = 0; k < 3; ++k) {
    cells.emplace_back(names[k], fmt::to_string(values[k]));
  }
}

}  // namespace

void ScanColumns::use(const Pipeline& pipeline) {
  terms_by_sensor_.clear();
  for (const SensorOptions& sensor : pipeline.sensors) {
    Terms& terms =
        terms_by_sensor_[sensor.name] = {.measured = measurement_terms(sensor), .sensor = sensor};
    const std::vector<std::string> noise = noise_terms(sensor);
    for (auto a = noise.begin(); a != noise.end(); ++a) {
      for (auto b = a; b != noise.end(); ++b) {
        terms.covariance.push_back(io::covariance_column(*a, *b));
      }
    }
  }
}

void ScanColumns::fit(const Scan& scan) {
  for (const auto& [name, cell] : numbers_of(scan, 0)) {
    if (std::ranges::find(numbers, name) == numbers.end()) {
      numbers.push_back(name);
    }
  }
  const auto fit_texts = [&](const std::string& column) {
    if (const std::span<const std::string> cells = texts_of(scan, column); !cells.empty()) {
      texts[column] |= !std::ranges::all_of(cells, reads_back);
    }
  };
  fit_texts("tag");
  for (const Attribute& attribute : scan.attributes) {
    fit_texts(attribute.name);
  }
  marks_scans = marks_scans || previous_ == std::pair(scan.time, scan.sensor);
  previous_.emplace(scan.time, scan.sensor);
}

std::size_t ScanColumns::size_of(const Scan& scan) const {
  return scan.measurements.size() / terms_of(scan.sensor).measured.size();
}

ScanColumns::Cells ScanColumns::numbers_of(const Scan& scan, std::size_t j) const {
  Cells cells;
  const auto add_list = [&](const std::vector<std::string>& names,
                            const std::vector<double>& list) {
    for (std::size_t k = 0, at = j * names.size(); k < names.size(); ++k, ++at) {
      cells.emplace_back(names[k], at < list.size() ? io::number_cell(list[at]) : "");
    }
  };
  add_list(terms_of(scan.sensor).measured, scan.measurements);
  if (!scan.covariances.empty()) {
    add_list(terms_of(scan.sensor).covariance, scan.covariances);
  }
  for (const Attribute& attribute : scan.attributes) {
    if (!attribute.numbers.empty() &&
        uses_attribute(terms_of(scan.sensor).sensor, attribute.name)) {
      cells.emplace_back(attribute.name, io::number_cell(attribute.numbers[j]));
    }
  }
  if (const auto& at = scan.sensor_position) {
    add_triple(cells, {"sensor_x", "sensor_y", "sensor_z"}, {at->x, at->y, at->z});
  }
  if (const auto& at = scan.sensor_location) {
    add_triple(cells, {"sensor_latitude", "sensor_longitude", "sensor_height"},
               {at->latitude, at->longitude, at->height});
  }
  if (const auto& velocity = scan.sensor_velocity) {
    add_triple(cells, {"sensor_vx", "sensor_vy", "sensor_vz"},
               {velocity->x, velocity->y, velocity->z});
  }
  if (scan.sensor_heading) {
    cells.emplace_back("sensor_heading", fmt::to_string(*scan.sensor_heading));
  }
  if (const auto& camera = scan.camera; camera && lists(terms_of(scan.sensor).sensor, kSize)) {
    add_triple(cells, {"camera_shift_x", "camera_shift_y", "camera_zoom"},
               {camera->shift_x, camera->shift_y, camera->zoom});
  }
  return cells;
}

std::span<const std::string> ScanColumns::texts_of(const Scan& scan,
                                                   const std::string& column) const {
  if (column == "tag") {
    return scan.tags;
  }
  const Attribute* attribute = find_attribute(scan.attributes, column);
  return attribute != nullptr && uses_attribute(terms_of(scan.sensor).sensor, column)
             ? attribute->texts
             : std::span<const std::string>();
}

const ScanColumns::Terms& ScanColumns::terms_of(const std::string& sensor) const {
  const auto found = terms_by_sensor_.find(sensor);
  if (found == terms_by_sensor_.end()) {
    throw InvalidInput(fmt::format("the pipeline has no sensor {}", in_quotes(sensor)));
  }
  return found->second;
}

ScanWriter::ScanWriter(const std::string& path, ScanColumns columns, const Pipeline& pipeline)
    : file_(path), columns_(std::move(columns)) {
  columns_.use(pipeline);
  std::vector<std::string> header{"time", "sensor"};
  header.insert(header.end(), columns_.numbers.begin(), columns_.numbers.end());
  for (const auto& [name, is_escaped] : columns_.texts) {
    header.push_back(fmt::format("{}{}", is_escaped ? io::kEscapedPrefix : "", name));
  }
  for (const auto& [needed, name] :
       {std::pair<bool, std::string_view>{columns_.marks_scans, io::kScanColumn},
        {columns_.names_checkpoint, io::kCheckpointColumn},
        {columns_.names_pipelines, io::kPipelineColumn},
        {columns_.has_events, io::kEventColumn}}) {
    if (needed) {
      header.emplace_back(name);
    }
  }
  file_.write(fmt::format("{}\n", fmt::join(header, ",")));
}

void ScanWriter::start_from(std::string checkpoint_file) {
  checkpoint_file_ = std::move(checkpoint_file);
}

void ScanWriter::change(std::string pipeline_file, const Pipeline& pipeline) {
  if (!pipeline_file_.empty()) {
    write_row_without_scan();
  }
  pipeline_file_ = std::move(pipeline_file);
  columns_.use(pipeline);
}

void ScanWriter::add_event(std::string event) {
  event_ = std::move(event);
  write_row_without_scan();
}

void ScanWriter::add(const Scan& scan, std::uint64_t number) {
  const std::string head = fmt::format("{},{}", format_time(scan.time), scan.sensor);
  const std::string mark = columns_.marks_scans ? fmt::format(",{}", number) : "";
  std::string rows;
  for (std::size_t j = 0; j < std::max<std::size_t>(columns_.size_of(scan), 1); ++j) {
    const ScanColumns::Cells cells = columns_.numbers_of(scan, j);
    rows += head;
    const std::map<std::string_view, std::string_view> by_column(cells.begin(), cells.end());
    for (const std::string& column : columns_.numbers) {
      const auto cell = by_column.find(column);
      rows += ',';
      rows += cell == by_column.end() ? "" : cell->second;
    }
    for (const auto& [column, is_escaped] : columns_.texts) {
      const std::span<const std::string> texts = columns_.texts_of(scan, column);
      const std::string_view text = j < texts.size() ? texts[j] : std::string_view();
      rows += ',' + (is_escaped ? escaped(text) : io::text_cell(text));
    }
    rows += mark + take_row_end();
  }
  file_.write(rows);
}

void ScanWriter::close() {
  if (!checkpoint_file_.empty() || !pipeline_file_.empty()) {
    write_row_without_scan();
  }
  file_.flush();
}

void ScanWriter::write_row_without_scan() {
  const std::size_t commas =
      1 + columns_.numbers.size() + columns_.texts.size() + (columns_.marks_scans ? 1 : 0);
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
  if (columns_.has_events) {
    cells += fmt::format(",{}", std::exchange(event_, {}));
  }
  return cells + "\n";
}

}  // namespace covey::cli
