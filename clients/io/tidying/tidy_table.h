#pragma once

#include <memory>
#include <optional>

#include "covey/io/tables/table.h"

namespace covey::io {

/// Turns a table as people keep it into one as a tracker needs it:
///
/// - Rows are sorted by time, and within a time by sensor. A table that is nearly in order streams,
///   and any other is held whole.
/// - Where the clock was set back, tracking starts anew.
/// - A row that repeats another, or has no time, is dropped.
/// - A cell such as NaN or NULL is an empty one.
/// - A gap in a sensor's pose keeps its last value.
/// - With a `scan_period`, each period that has no rows gets an empty scan.
std::unique_ptr<Table> tidied(std::unique_ptr<Table> table, std::optional<double> scan_period);

}  // namespace covey::io
