#include "covey/io/tables/decimal_marks.h"

#include <algorithm>
#include <cmath>

#include "covey/io/tables/table.h"

namespace covey::io {
namespace {

/// Whether its `mark` stands where one of thousands would.
bool could_be_thousands(std::string_view number, std::size_t mark) {
  const std::size_t first = number.find_first_not_of("+-");
  return number.size() - mark == 4 && mark > first && mark - first <= 3 && number[first] != '0' &&
         number.find_first_of("eE") == std::string_view::npos;
}

}  // namespace

std::optional<std::string_view> DecimalMarks::with_point(std::string_view number,
                                                         std::span<const std::string_view> row,
                                                         char delimiter) {
  const std::size_t comma = number.find(',');
  if (comma == std::string_view::npos) {
    if (!point_.ambiguous || comma_.decimal || comma_.ambiguous) {
      const std::size_t point = number.find('.');
      const bool ambiguous = point != std::string_view::npos && could_be_thousands(number, point);
      point_ = {point_.decimal || (point != std::string_view::npos && !ambiguous),
                point_.ambiguous || ambiguous};
      if ((ambiguous && comma_.decimal) ||
          (point != std::string_view::npos && comma_.ambiguous && !comma_.decimal)) {
        return std::nullopt;
      }
    }
    return number;
  }
  if (!could_be_thousands(number, comma)) {
    note(number);
  } else if (!comma_.decimal) {
    std::ranges::for_each(row, [&](std::string_view cell) { note(cell); });
    // Spreadsheets part cells by semicolons where the comma is the decimal mark.
    if (!comma_.decimal && (delimiter != ';' || point_.decimal)) {
      return std::nullopt;
    }
  }
  if (point_.ambiguous && !point_.decimal && number.find('.') == std::string_view::npos) {
    return std::nullopt;
  }
  converted_ = number;
  converted_[comma] = '.';
  return converted_;
}

void DecimalMarks::note(std::string_view cell) {
  const std::size_t mark = cell.find_first_of(",.");
  if (mark == std::string_view::npos) {
    return;
  }
  converted_ = cell;
  converted_[mark] = '.';
  if (!std::isnan(parse_number(converted_))) {
    Use& use = cell[mark] == ',' ? comma_ : point_;
    (could_be_thousands(cell, mark) ? use.ambiguous : use.decimal) = true;
  }
}

}  // namespace covey::io
