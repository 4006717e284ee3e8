#pragma once

#include <span>
#include <vector>

#include "covey/core/intake/held_scans.h"

namespace covey {

/// The scans as the filter of a resolved pipeline gets them.
std::vector<HeldScans::Due> as_filtered(Pipeline pipeline, std::span<const Scan> scans);

/// For each of those, the logarithm of its likelihood given the ones before. The pipeline's filter
/// must be a PMB or a TOMB/P, and it learns nothing.
std::vector<double> log_likelihoods(const Pipeline& pipeline, std::span<const Scan> scans);

}  // namespace covey
