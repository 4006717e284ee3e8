#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/core/base/invalid_input.h"
#include "covey/core/base/time.h"

namespace covey::cli {

/// Streams the rows of a comma-separated file with a header, in bounded memory. It reads quoted
/// cells, trims spaces, and skips empty rows. Errors are InvalidInput, and name the file and line.
class CsvReader {
 public:
  /// "-" is standard input.
  explicit CsvReader(const std::string& path);

  /// Header names match in any letter case.
  [[nodiscard]] std::optional<std::size_t> find_column(std::string_view name) const;
  [[nodiscard]] std::size_t column(std::string_view name) const;
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }

  /// Moves to the next row, and returns whether there is one.
  bool next_row();

  /// Valid until the next row.
  [[nodiscard]] std::string_view cell(std::size_t column) const { return cells_[column]; }
  /// Not a number if the cell holds none.
  [[nodiscard]] double number(std::size_t column) const;
  [[nodiscard]] Time time(std::size_t column) const;

  [[nodiscard]] std::size_t line() const { return line_; }
  /// "FILE, line N".
  [[nodiscard]] std::string place(std::size_t line) const;
  /// Says that the current row's cell breaks `rule`.
  [[nodiscard]] std::string complaint(std::size_t column, std::string_view rule) const;
  [[nodiscard]] InvalidInput error(std::string_view cause) const;

  /// The share of the file read, if it has a size.
  [[nodiscard]] std::optional<double> progress() const;

 private:
  bool read_record();
  bool append_line();
  void split_record();
  std::size_t take_quoted(std::size_t quote);

  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::size_t file_size_ = 0;
  std::size_t bytes_read_ = 0;
  std::size_t lines_read_ = 0;
  std::size_t line_ = 0;
  std::string record_;
  std::vector<Range> bounds_;  ///< Of each cell in the record.
  std::vector<std::string_view> cells_;
  std::vector<std::string> header_;
};

}  // namespace covey::cli
