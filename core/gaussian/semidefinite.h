#pragma once

#include "covey/core/gaussian/gaussian.h"

namespace covey {

/// Makes the upper triangle of each covariance that of a positive semi-definite matrix, to within
/// 1e-10 of its variances. One that already is stays as it is.
///
/// Where spreads differ by eight orders of magnitude, rounding can leave a variance negative or a
/// correlation past 1. Such a variance becomes 0, and the correlations shrink until they fit.
void keep_semidefinite(GaussianSet& set);

}  // namespace covey
