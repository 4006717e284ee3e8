#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "covey/io/tables/table.h"

namespace covey::io {

/// A line of text with gaps for numbers. Nearly all rows of a large scan fit that of its first, and
/// so need neither splitting nor any check but that of their numbers. Refers to the line.
class RowPattern {
 public:
  struct Taken {
    std::size_t rows = 0;
    std::size_t bytes = 0;
  };

  /// `cells` are parts of `line`.
  RowPattern(std::string_view line, std::span<const std::string_view> cells,
             std::span<const Table::Numbers> columns);

  /// Hands on the numbers of each whole line from the start of `text` on, while they fit and are
  /// taken.
  [[nodiscard]] Taken take(std::string_view text, const Table::Taker& taker) const;

 private:
  struct Gap {
    std::string_view before;
    std::size_t place = 0;  ///< Among a row's values.
    Table::Numbers numbers;
  };

  /// Moves `text` past a line if it fits.
  bool take_line(std::string_view& text, std::span<double> values) const;

  std::vector<Gap> gaps_;
  std::string_view rest_;
};

}  // namespace covey::io
