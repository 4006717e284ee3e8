#pragma once

// Fewer Gaussians in place of a mixture.

#include <span>
#include <vector>

#include "covey/core/gaussian/gaussian.h"

namespace covey {

/// Sorts `mixture` of `members` into at most `most` groups that can each be merged, and appends
/// them to `groups`, the heaviest first. Members join while their means are within the squared
/// Mahalanobis distance `threshold` of each other.
void group_alike(const GaussianSet& members, std::span<Share> mixture, double threshold,
                 std::size_t most, Mixtures& groups);

/// What is best reported of each `chosen` mixture: about its spatial median, which unlike its mean
/// does not fall between two far-apart members. The covariance is that of this estimate's error.
GaussianSet central_estimates(const GaussianSet& members, const Mixtures& mixtures,
                              std::span<const std::size_t> chosen);

}  // namespace covey
