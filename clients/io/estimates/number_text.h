#pragma once

#include <cstddef>

#include "covey/core/base/time.h"

namespace covey::io {

/// The room that these need, of which they may use more than they keep.
inline constexpr std::size_t kNumberRoom = 48;

/// Writes what fmt's "{}" would, in half the time: the fewest digits that read back exactly.
/// Returns their end.
char* write_number(char* out, double number);

/// Writes what format_time() would, without a string. Returns its end.
char* write_time(char* out, Time time);

}  // namespace covey::io
