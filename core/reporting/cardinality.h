#pragma once

#include <span>

#include "covey/core/update.h"

namespace covey {

/// The number of targets among independent Bernoulli tracks and Poisson undetected targets.
Cardinality cardinality_of(std::span<const double> existences, double undetected_mean);

}  // namespace covey
