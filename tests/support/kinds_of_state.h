#pragma once

#include <string>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

// The scene and the pipelines of the checkpoints in tests/fixtures, which is why they must not
// change. New kinds go at the end.

namespace covey::test {

struct KindOfState {
  std::string name;
  Pipeline pipeline;
};

/// Small pipelines that between them use everything that a checkpoint can hold.
std::vector<KindOfState> kinds_of_state();

/// The scan at `second` of a target that flies east along y = 40, and from the third scan on of one
/// that flies west along y = -40.
Scan two_lanes(int second);

/// How many of those scans each fixture has seen.
inline constexpr int kScansInFixtures = 6;

}  // namespace covey::test
