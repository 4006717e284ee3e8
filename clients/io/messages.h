#pragma once

// Standard error. Any thread may use it.

#include <string_view>

namespace covey::io {

/// Writes one line for the user, in place of any that was drawn.
void tell(std::string_view message);

bool on_terminal();

/// For a terminal: replaces the last line, and leaves it open.
void draw_line(std::string_view text);

}  // namespace covey::io
