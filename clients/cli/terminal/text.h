#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace covey::cli {

/// The columns that printable `text` takes on a terminal.
std::size_t display_width(std::string_view text);

/// Lines of cells in columns. The first `text_columns` are flush left, and the others flush right.
std::string align_columns(const std::vector<std::vector<std::string>>& rows,
                          std::size_t text_columns);

}  // namespace covey::cli
