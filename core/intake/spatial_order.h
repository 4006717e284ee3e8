#pragma once

#include <optional>

#include "covey/core/base/executor.h"
#include "covey/core/scan.h"

namespace covey {

/// A very large `scan` with its measurements of so many `terms` sorted by their first two, strip by
/// strip. Tracks begin in that order, so neighbours in space are then near in memory too. Nothing
/// for a scan that fits the cache in any order.
std::optional<Scan> in_spatial_order(const Scan& scan, std::size_t terms, const Executor& executor);

}  // namespace covey
