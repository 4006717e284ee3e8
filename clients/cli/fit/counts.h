#pragma once

#include "covey/cli/fit/sample_runs.h"

namespace covey::cli {

/// Fits what can be counted along the paths: speeds, births, ends, misses, fades and clutter.
void fit_counts(const Sample& sample, const Links& links, Fit& fit);

}  // namespace covey::cli
