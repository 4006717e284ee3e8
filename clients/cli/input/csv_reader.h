#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "covey/cli/input/column_names.h"
#include "covey/cli/input/decimal_marks.h"
#include "covey/cli/input/table.h"
#include "covey/core/base/executor.h"

namespace covey::cli {

/// Streams CSV as people save it, in bounded memory. The header is the first line that has a column
/// `time` among others, and whichever of comma, semicolon and tab gives it that parts all cells. It
/// reads quoted cells, trims spaces, and skips empty rows.
class CsvReader final : public Table {
 public:
  explicit CsvReader(Bytes bytes, const ColumnNames& names = {});
  /// "-" is standard input.
  explicit CsvReader(const std::string& path) : CsvReader(unzipped(Bytes(path))) {}

  bool next_row() override;
  [[nodiscard]] std::string_view cell(std::size_t column) const override { return cells_[column]; }
  void take_alike(std::span<const Numbers> columns, std::size_t most,
                  std::vector<double>& values) override;
  [[nodiscard]] RowPlace row_place() const override { return {line_}; }
  [[nodiscard]] std::optional<double> progress() const override {
    return lines_.bytes().progress();
  }

 private:
  std::string_view decimal(std::size_t column) override;

  void find_header(const ColumnNames& names);
  /// The cells of `line` as names, under the delimiter that suits it best.
  std::vector<std::string> split_header(const std::string& line, const ColumnNames& names);
  void split_record(bool may_span_lines);
  std::size_t take_quoted(std::size_t quote, bool may_span_lines);

  Lines lines_;
  char delimiter_ = ',';
  DecimalMarks marks_;
  std::size_t line_ = 0;
  std::string record_;
  std::vector<Range> bounds_;  ///< Of each cell in the record.
  std::vector<std::string_view> cells_;
  bool has_quotes_ = false;  ///< If so, the record is no longer as it was read.
};

}  // namespace covey::cli
