#include "covey/io/estimates/csv_cells.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace covey::io {

char* write_text_cell(char* out, std::string_view text) {
  // In some locales a spreadsheet splits at semicolons.
  const bool quoted = std::ranges::any_of(text, [](char c) {
    return c == ',' || c == ';' || c == '"' || c == '\t' || c == '\r' || c == '\n';
  });
  const bool is_formula = text.substr(0, 1).find_first_of("=+-@\t\r") == 0;
  if (quoted) {
    *out++ = '"';
  }
  if (is_formula) {
    *out++ = '\'';
  }
  for (const char c : text) {
    *out++ = c;
    if (c == '"') {
      *out++ = c;
    }
  }
  if (quoted) {
    *out++ = '"';
  }
  return out;
}

std::string text_cell(std::string_view text) {
  std::string cell(text_cell_room(text), '\0');
  cell.resize(write_text_cell(cell.data(), text) - cell.data());
  return cell;
}

std::string number_cell(double value) {
  return std::isnan(value) ? "" : fmt::to_string(value);
}

}  // namespace covey::io
