#pragma once

#include "covey/cli/fit/sample_runs.h"

namespace covey::cli {

/// Fits the sensors' noises and the modes of `fit`, which must not turn, to the paths: it maximises
/// their likelihood under an IMM (Blom and Bar-Shalom, 1988). Returns whether there was enough to
/// go by.
bool fit_kinematics(const Sample& sample, const Links& links, Fit& fit);

/// Brings the noises and the modes within what FitOptions allow.
void keep_margins(const Sample& sample, Fit& fit);

}  // namespace covey::cli
