#pragma once

// Standard error. Any thread may use it.

#include <string_view>

namespace covey::io {

/// Writes one line for the user, in place of any that was drawn.
void tell(std::string_view message);

/// While one lives, nothing is told. It is for a first reading of what will be read again.
class Silence {
 public:
  Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence();
};

bool on_terminal();

/// For a terminal: replaces the last line, and leaves it open.
void draw_line(std::string_view text);

}  // namespace covey::io
