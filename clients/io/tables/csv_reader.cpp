#include "covey/io/tables/csv_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/io/messages.h"
#include "covey/io/tables/row_pattern.h"
#include "covey/io/tables/units.h"

namespace covey::io {
namespace {

bool is_header(const std::vector<std::string>& names) {
  return std::ranges::find(names, "time") != names.end() &&
         std::ssize(names) - std::ranges::count(names, "") > 1;
}

}  // namespace

CsvReader::CsvReader(Bytes bytes, const ColumnNames& names, const TimeOptions& times)
    : TextTable(bytes.name(), times), lines_(std::move(bytes)) {
  find_header(names);
  names.require_used(header(), name());
}

void CsvReader::find_header(const ColumnNames& names) {
  constexpr std::size_t kLongestTitle = 100;
  std::vector<std::string> widest;  // The likeliest to have been meant as the header.
  for (std::string line; lines_.count() < kLongestTitle && lines_.append_next(line); line.clear()) {
    line_ = lines_.count();
    columns() = split_header(line, names);
    if (is_header(header())) {
      return;
    }
    if (header().size() > widest.size() && !trimmed(line).empty()) {
      widest = header();
    }
  }
  if (widest.empty()) {
    throw InvalidInput(fmt::format("{}: is empty, but needs a header", name()));
  }
  throw InvalidInput(fmt::format(
      "{}: the header {} has no column 'time' among others; for scans, --column time=HEADER names "
      "another. Cells are parted by commas, semicolons or tabs",
      name(), in_quotes(fmt::to_string(fmt::join(widest, ",")))));
}

std::vector<std::string> CsvReader::split_header(const std::string& line,
                                                 const ColumnNames& names) {
  std::vector<std::string> best;
  char best_delimiter = ',';
  for (const char delimiter : {',', ';', '\t'}) {
    delimiter_ = delimiter;
    record_ = line;
    try {
      split_record(false);
    } catch (const BrokenRow&) {
      continue;  // A title may have any quotes.
    }
    std::vector<std::string> candidate(cells_.begin(), cells_.end());
    names.translate(candidate);
    if (std::pair(is_header(candidate), candidate.size()) >
        std::pair(is_header(best), best.size())) {
      best = std::move(candidate);
      written_header_.assign(cells_.begin(), cells_.end());
      best_delimiter = delimiter;
    }
  }
  delimiter_ = best_delimiter;
  return best;
}

bool CsvReader::next_row() {
  while (read_row()) {
    if (captions_allowed_ == 0 || !is_caption()) {
      captions_allowed_ = 0;
      return true;
    }
    --captions_allowed_;
    take_units();
  }
  return false;
}

// A row that names an export's file or event has no number either.
bool CsvReader::is_caption() const {
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    const std::string_view cell = cells_[k];
    if (!cell.empty() && (header()[k].starts_with("covey_") || !std::isnan(parse_number(cell)) ||
                          cell.substr(0, 2).find_first_of("0123456789") != std::string::npos)) {
      return false;
    }
  }
  return true;
}

void CsvReader::take_units() {
  std::string converted;
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    const std::string_view unit = bare_unit(cells_[k]);
    const double scale = scale_of(header()[k], unit);
    if (scale != 1) {
      scales_.resize(cells_.size(), 1);
      scales_[k] = scale;
    }
    if (scale != 1 || (header()[k] == "time" && times().suggest_unit(unit))) {
      converted += fmt::format("; {} is in {}", in_quotes(header()[k]), unit);
    }
  }
  tell(fmt::format("{}: has no number, and is taken for titles or units{}", place(), converted));
}

double CsvReader::number(std::size_t column) {
  return TextTable::number(column) * (scales_.empty() ? 1 : scales_[column]);
}

bool CsvReader::read_row() {
  do {
    record_.clear();
    line_ = lines_.count() + 1;
    if (!lines_.append_next(record_)) {
      return false;
    }
    split_record(true);
  } while (std::ranges::all_of(cells_, &std::string_view::empty));

  // A delimiter at the end of a line makes no column. One after each row alone is as likely to have
  // come from a decimal comma, and is refused.
  while (cells_.size() < header().size() && header()[cells_.size()].empty()) {
    cells_.emplace_back();
  }
  while (cells_.size() > header().size() && cells_.back().empty() && delimiter_ != ',') {
    cells_.pop_back();
  }
  if (cells_.size() != header().size()) {
    throw error(
        fmt::format("the row has {} cells, but the header has {}", cells_.size(), header().size()));
  }
  return true;
}

void CsvReader::take_alike(std::span<const Numbers> columns, const Taker& take) {
  const std::string_view ahead = lines_.read_ahead();
  // The first cell is mostly the time, and rules out at little cost what could not repeat.
  if (has_quotes_ || !scales_.empty() || !marks_.are_points() ||
      (columns.front().column > 0 &&
       !ahead.starts_with(std::string_view(record_).substr(0, bounds_.front().end)))) {
    return;
  }
  const RowPattern pattern(record_, cells_, columns);
  const auto [rows, bytes] = pattern.take(ahead, take);
  lines_.skip(rows, bytes);
  line_ = lines_.count();
}

std::string_view CsvReader::decimal(std::size_t column) {
  if (const auto plain = marks_.with_point(cells_[column], cells_, delimiter_)) {
    return *plain;
  }
  throw error(complaint(column, kAmbiguousMarks));
}

void CsvReader::split_record(bool may_span_lines) {
  bounds_.clear();
  has_quotes_ = false;
  for (std::size_t begin = 0; begin <= record_.size();) {
    const std::size_t first = record_.find_first_not_of(delimiter_ == '\t' ? " " : " \t", begin);
    const bool quoted = first != std::string::npos && record_[first] == '"';
    const std::size_t rest = quoted ? take_quoted(first, may_span_lines) : begin;
    const std::size_t end = std::min(record_.find(delimiter_, rest), record_.size());
    if (!quoted) {
      bounds_.push_back({begin, end});
    } else if (!trimmed(std::string_view(record_).substr(rest, end - rest)).empty()) {
      throw error("there is text after a closing quote");
    }
    begin = end + 1;
  }
  // Only now, since a quoted line break makes the record grow and move.
  cells_.clear();
  for (const Range cell : bounds_) {
    cells_.push_back(trimmed(std::string_view(record_).substr(cell.begin, cell.size())));
  }
}

/// Unescapes the cell that opens at `quote` in place, and returns the position after its close.
std::size_t CsvReader::take_quoted(std::size_t quote, bool may_span_lines) {
  has_quotes_ = true;
  std::size_t written = quote;
  for (std::size_t read = quote + 1;; ++read) {
    if (read == record_.size()) {
      record_.push_back('\n');
      if (!may_span_lines || record_.size() >= Lines::kLongest || !lines_.append_next(record_)) {
        throw error("a quote is never closed");
      }
    }
    if (record_[read] == '"') {
      ++read;
      if (record_[read] != '"') {  // A doubled quote stands for one.
        bounds_.push_back({quote, written});
        return read;
      }
    }
    record_[written++] = record_[read];
  }
}

}  // namespace covey::io
