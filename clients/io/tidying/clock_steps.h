#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "covey/io/tidying/held_row.h"

namespace covey::io {

/// The rows at which a clock was set back. The rows are in the order of their file, and `positions`
/// are the columns that say where each is.
///
/// Time also goes far back in a file that is sorted by target. But there the rows go on somewhere
/// else, while under a clock that is set back they go on where they were.
std::vector<std::size_t> find_clock_steps(std::span<const HeldRow> rows,
                                          std::span<const std::size_t> positions);

}  // namespace covey::io
