#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "covey/cli/files/csv_reader.h"
#include "covey/cli/files/export_columns.h"
#include "covey/cli/terminal/refused_scans.h"
#include "covey/core/scan_checker.h"

namespace covey::cli {

/// Streams the scans of a CSV file: each run of adjacent rows with one time and sensor.
///
/// A scan with a bad value or an unknown sensor goes to `refused`, and reading goes on. A fault
/// that leaves unclear which scan a row belongs to throws InvalidInput.
class ScanReader {
 public:
  /// Puts the pipeline of a file in force, and returns it.
  using ChangePipeline = std::function<Pipeline(const std::string& file)>;

  /// next() calls `change` on reaching a row that names a pipeline. Whoever gives it must also
  /// honour checkpoint(). Without it, a file that has either column is refused.
  ScanReader(const std::string& path, const Pipeline& pipeline, RefusedScans& refused,
             ChangePipeline change = {});

  /// The state that the scans go on from, if the file names one.
  [[nodiscard]] const std::optional<CheckpointFile>& checkpoint() const { return checkpoint_; }
  /// Makes scans before `time` late.
  void start_at(Time time) { std::ignore = order_.advance_to(time); }

  std::optional<Scan> next();
  /// The same, but a scan that is older than one before it also goes to `refused`.
  std::optional<Scan> next_in_order();

  /// Where the scan returned last begins.
  [[nodiscard]] std::string place() const { return csv_.place(first_line_); }
  [[nodiscard]] std::optional<double> progress() const { return csv_.progress(); }

 private:
  struct Column {
    std::string term;
    std::size_t index = 0;
    double scale = 1;
  };

  /// The cause for which a row spoils its scan.
  using Fault = std::optional<std::string>;

  void use(const Pipeline& pipeline);
  void advance();
  void follow_change();
  [[nodiscard]] bool holds_no_scan() const;
  [[nodiscard]] bool continues(const Scan& scan) const;
  const std::vector<Column>* columns_of(const std::string& sensor);
  [[nodiscard]] Column find_column(const std::string& term) const;
  Fault read_values(const std::vector<Column>& columns, std::vector<double>& values) const;
  Fault read_row(const std::vector<Column>& columns, Scan& scan) const;

  CsvReader csv_;
  ExportColumns export_columns_;
  ChangePipeline change_;
  std::optional<CheckpointFile> checkpoint_;
  RefusedScans& refused_;
  ScanChecker order_;
  std::size_t time_column_;
  std::size_t sensor_column_;
  std::vector<Column> position_columns_;
  std::map<std::string, std::vector<std::string>> terms_by_sensor_;
  std::map<std::string, std::vector<Column>> columns_by_sensor_;

  bool has_row_ = false;
  std::string time_text_;  ///< Parsed once for all the rows that repeat it.
  Time time_;
  std::size_t first_line_ = 0;
  std::string scan_mark_;  ///< Of the scan that is being read.
};

}  // namespace covey::cli
