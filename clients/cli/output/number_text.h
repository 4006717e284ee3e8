#pragma once

#include <cstddef>

namespace covey::cli {

/// The room that write_number() needs, of which it may use more than it keeps.
inline constexpr std::size_t kNumberRoom = 48;

/// Writes what fmt's "{}" would, in half the time: the fewest digits that read back exactly.
/// Returns their end.
char* write_number(char* out, double number);

}  // namespace covey::cli
