#pragma once

#include <string>
#include <string_view>

namespace covey::io {

/// Quoted where needed. An apostrophe leads text that a spreadsheet would run as a formula.
std::string text_cell(std::string_view text);

/// The same, into text_cell_room() characters. Returns its end.
char* write_text_cell(char* out, std::string_view text);

inline std::size_t text_cell_room(std::string_view text) {
  return 2 * text.size() + 3;
}

/// The fewest digits that read back exactly, or nothing for what is not a number.
std::string number_cell(double value);

}  // namespace covey::io
