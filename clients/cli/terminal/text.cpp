#include "covey/cli/terminal/text.h"

#include <algorithm>

#include <fmt/format.h>

namespace covey::cli {

std::size_t display_width(std::string_view text) {
  // fmt knows which characters are wide, but tells only through the padding that it adds.
  const std::size_t field = text.size();
  return field - (fmt::formatted_size("{:<{}}", text, field) - text.size());
}

std::string align_columns(const std::vector<std::vector<std::string>>& rows,
                          std::size_t text_columns) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) {
      widths[k] = std::max(widths[k], display_width(row[k]));
    }
  }
  std::string lines;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - display_width(row[k]), ' ');
      lines += (k < text_columns ? row[k] + padding : padding + row[k]) + "  ";
    }
    lines.erase(lines.find_last_not_of(' ') + 1);
    lines += '\n';
  }
  return lines;
}

}  // namespace covey::cli
