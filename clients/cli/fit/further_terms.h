#pragma once

#include <string>
#include <vector>

#include "covey/cli/fit/sample_runs.h"

namespace covey::cli {

/// Fits the noise of each height and elevation.
void fit_heights(const Sample& sample, const Links& links, Fit& fit);

/// Gives each sensor the range rates and velocities that agree with its paths, with their noise.
/// Returns a warning for each that does not.
std::vector<std::string> fit_rates(const Sample& sample, const Links& links, Fit& fit);

}  // namespace covey::cli
