#include "covey/io/tidying/held_row.h"

namespace covey::io {

HeldRow::HeldRow(Table& table, std::size_t columns) : place(table.row_place()), cells_(columns) {
  for (std::size_t column = 0; column < columns; ++column) {
    Cell& cell = cells_[column];
    const std::string_view text = table.cell(column);
    text_ += text;
    cell.end = text_.size();
    cell.is_there = table.has(column);
    try {
      if (text.find_first_not_of("0123456789+-.,eE") == std::string_view::npos) {
        cell.number = table.number(column);
      }
    } catch (const BrokenRow&) {
      cell.is_ambiguous = true;  // That is an error only if someone asks for the number.
    }
  }
}

std::string_view HeldRow::cell(std::size_t column) const {
  if (column >= cells_.size()) {
    return {};
  }
  const std::size_t begin = column == 0 ? 0 : cells_[column - 1].end;
  return std::string_view(text_).substr(begin, cells_[column].end - begin);
}

void HeldRow::set(std::size_t column, std::string_view text, double number) {
  if (column >= cells_.size()) {
    cells_.resize(column + 1,
                  {.end = static_cast<std::uint32_t>(text_.size()), .is_there = has_any_column});
  }
  const std::size_t old_size = cell(column).size();
  text_.replace(cells_[column].end - old_size, old_size, text);
  for (std::size_t later = column; later < cells_.size(); ++later) {
    cells_[later].end += text.size() - old_size;
  }
  cells_[column] = {number, cells_[column].end};
}

}  // namespace covey::io
