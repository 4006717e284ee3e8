#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/io/tables/column_names.h"
#include "covey/io/tables/decimal_marks.h"
#include "covey/io/tables/text_table.h"

namespace covey::io {

/// Streams CSV as people save it, in bounded memory. The header is the first line that has a column
/// `time` among others, and whichever of comma, semicolon and tab gives it that parts all cells. It
/// reads quoted cells, trims spaces, and skips empty rows. Rows of units may follow the header.
class CsvReader final : public TextTable {
 public:
  explicit CsvReader(Bytes bytes, const ColumnNames& names = {}, const TimeOptions& times = {});
  /// "-" is standard input.
  explicit CsvReader(const std::string& path) : CsvReader(unzipped(Bytes(path))) {}

  bool next_row() override;
  [[nodiscard]] const std::vector<std::string>& written_header() const override {
    return written_header_;
  }
  [[nodiscard]] std::string_view cell(std::size_t column) const override { return cells_[column]; }
  [[nodiscard]] double number(std::size_t column) override;
  void take_alike(std::span<const Numbers> columns, const Taker& take) override;
  [[nodiscard]] RowPlace row_place() const override { return {line_}; }
  [[nodiscard]] std::optional<double> progress() const override {
    return lines_.bytes().progress();
  }

 private:
  std::string_view decimal(std::size_t column) override;

  void find_header(const ColumnNames& names);
  /// The cells of `line` as names, under the delimiter that suits it best.
  std::vector<std::string> split_header(const std::string& line, const ColumnNames& names);
  bool read_row();
  /// Whether the row has words alone, with neither a number nor a time.
  [[nodiscard]] bool is_caption() const;
  void take_units();
  void split_record(bool may_span_lines);
  std::size_t take_quoted(std::size_t quote, bool may_span_lines);

  Lines lines_;
  std::vector<std::string> written_header_;
  char delimiter_ = ',';
  DecimalMarks marks_;
  std::size_t line_ = 0;
  std::string record_;
  std::vector<Range> bounds_;  ///< Of each cell in the record.
  std::vector<std::string_view> cells_;
  /// How many more rows may still be units or further titles of the columns.
  int captions_allowed_ = 3;
  /// Of each column, if a row of units has given any.
  std::vector<double> scales_;
  bool has_quotes_ = false;  ///< If so, the record is no longer as it was read.
};

}  // namespace covey::io
