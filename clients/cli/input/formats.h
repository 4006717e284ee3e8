#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "covey/cli/input/column_names.h"
#include "covey/cli/input/table.h"

namespace covey::cli {

/// A file of scans, and the flags that say how to read it.
struct ScanInput {
  /// "-" is standard input.
  std::string path;
  /// csv, jsonl, mot or asterix. Empty, it goes by the contents, and mot by the name det.txt.
  std::string format;
  /// NAME=HEADER.
  std::vector<std::string> columns;
  /// PIPELINE_NAME=FILE_NAME.
  std::vector<std::string> sensors;
  /// For MOTChallenge detections.
  std::optional<double> min_confidence;
};

std::unique_ptr<Table> open_table(const ScanInput& input);
/// With `bytes` in place of the file.
std::unique_ptr<Table> open_table(const ScanInput& input, Bytes bytes);

/// A JSON object on each line: either one row, or a scan whose `measurements` lists its rows.
std::unique_ptr<Table> read_json_lines(Bytes bytes, ColumnNames names);

/// MOTChallenge detections as the centres of their boxes, with the size as the tag, WIDTHxHEIGHT.
/// The time is the frame's number.
std::unique_ptr<Table> read_mot(Bytes bytes, std::optional<double> min_confidence);

}  // namespace covey::cli
