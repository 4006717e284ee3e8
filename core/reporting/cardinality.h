#pragma once

#include <span>

#include "covey/core/base/counts.h"
#include "covey/core/update.h"

namespace covey {

/// The number of targets among independent Bernoulli tracks and Poisson undetected targets.
Cardinality cardinality_of(std::span<const double> existences, double undetected_mean);

/// The same without its distribution, from the sum of the existences and that of their squares.
Cardinality cardinality_moments(double sum, double sum_of_squares, double undetected_mean);

/// Leaves `undetected_mean` at 0.
Cardinality cardinality_of(const Counts& counts);

/// A Poisson number with `mean`, of which `undetected_mean` is a part.
Cardinality poisson_cardinality(double mean, double undetected_mean);

}  // namespace covey
