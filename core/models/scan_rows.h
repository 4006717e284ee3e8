#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/core/scan.h"

namespace covey {

/// Of the same sensor, time and pose as `scan`, with nothing of its rows but these `measurements`.
Scan with_measurements(const Scan& scan, std::vector<double> measurements);

/// The measurements of `scan` at `rows`, in that order, with all of their columns. Each has so many
/// `terms`. Whatever selects or reorders measurements does it here, so that no copy drops a column.
Scan select_rows(const Scan& scan, std::size_t terms, std::span<const std::uint32_t> rows,
                 const Executor& executor = {});

}  // namespace covey
