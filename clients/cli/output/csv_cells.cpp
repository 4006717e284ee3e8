#include "covey/cli/output/csv_cells.h"

#include <cmath>

#include <fmt/format.h>

namespace covey::cli {

std::string text_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char c : text) {
    cell.append(c == '"' ? 2 : 1, c);
  }
  // In some locales a spreadsheet splits at semicolons.
  return text.find_first_of(",;\"\t\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

std::string number_cell(double value) {
  return std::isnan(value) ? "" : fmt::to_string(value);
}

}  // namespace covey::cli
