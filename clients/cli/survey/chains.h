#pragma once

#include "covey/cli/survey/rhythm.h"

namespace covey::cli {

/// What plots that line up with one before them and one after say of the targets.
struct Chains {
  /// The share of all plots that do so beyond chance. If it is 0, the rest is unknown.
  double share = 0;
  /// Standard deviations: of a coordinate in metres, and of range and bearing.
  double position_noise = 0;
  double range_noise = 0;
  double bearing_noise = 0;
  /// Of the faster targets.
  double speed = 0;
};

Chains find_chains(const std::vector<Plot>& plots, const Rhythm& rhythm);

}  // namespace covey::cli
