#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/core/base/time.h"
#include "covey/core/metrics/scorer.h"

namespace covey::cli {

using PointsByTime = std::map<Time, std::vector<IdentifiedPoint>>;

/// Reads truth or estimates: time, id, x and y. A row with empty x and y marks a time at which
/// there is nothing. Ids are numbered from 0, and `ids` gets the text of each. Throws InvalidInput.
PointsByTime read_points(const std::string& path, std::vector<std::string>* ids = nullptr);

}  // namespace covey::cli
