#include "covey/cli/terminal/text.h"

#include <algorithm>

#include <boost/locale/utf.hpp>
#include <fmt/format.h>

namespace covey::cli {
namespace {

bool is_printable(char32_t c) {
  const bool control = c < 0x20 || (c >= 0x7F && c < 0xA0);
  const bool redirects = (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
  const bool no_character = c == 0xFFFE || c == 0xFFFF || c > 0x10FFFF;
  return !control && !redirects && !no_character;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const char* end = text.data();
    const char32_t c = boost::locale::utf::utf_traits<char>::decode(end, end + text.size());
    const std::size_t length = is_printable(c) ? end - text.data() : 1;
    result += is_printable(c) ? text.substr(0, length) : "\uFFFD";
    text.remove_prefix(length);
  }
  return result;
}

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
