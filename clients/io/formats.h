#pragma once

// The formats of input, and how each is recognised.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "covey/io/feeds/datagrams.h"
#include "covey/io/feeds/feed.h"
#include "covey/io/tables/column_names.h"
#include "covey/io/tables/table.h"
#include "covey/io/tables/time_reader.h"

namespace covey::io {

/// A file of scans, and the flags that say how to read it.
struct ScanInput {
  /// "-" is standard input.
  std::string path;
  /// One of input_formats(). Empty, it goes by the contents, and mot by the name det.txt.
  std::string format;
  /// NAME=HEADER.
  std::vector<std::string> columns;
  /// PIPELINE_NAME=FILE_NAME.
  std::vector<std::string> sensors;
  /// For MOTChallenge detections.
  std::optional<double> min_confidence;
  TimeOptions times;
  /// 0.23, 0.26 or 2. Empty, it goes by the records.
  std::string cat021_edition;
  /// See tidied(). A bad value then spoils only its row. A `scan_period` implies it.
  bool tidy = false;
  std::optional<double> scan_period;
  /// Whether a feed's reports that are not to be tracked have rows too.
  bool with_all_reports = false;
};

std::vector<std::string> input_formats();

/// Of `format`, or of the one that the input turns out to have.
std::unique_ptr<Table> open_table(const ScanInput& input);
/// With `bytes` in place of the file. An `arrival` makes them a live feed.
std::unique_ptr<Table> open_table(const ScanInput& input, Bytes bytes, const Arrival& arrival = {});
/// With the datagrams of a socket in place of the file.
std::unique_ptr<Table> open_table(const ScanInput& input, Datagrams datagrams);

/// A JSON object on each line: either one row, or a scan whose `measurements` lists its rows.
std::unique_ptr<Table> read_json_lines(Bytes bytes, ColumnNames names, const TimeOptions& times);

/// MOTChallenge detections as the centres of their boxes, with the size as the tag, WIDTHxHEIGHT.
/// The time is the frame's number.
std::unique_ptr<Table> read_mot(Bytes bytes, std::optional<double> min_confidence);

}  // namespace covey::io
