#pragma once

#include "covey/core/gaussian/unscented.h"
#include "covey/core/models/motion.h"

namespace covey {

/// How many Gaussians one thread takes at a time: enough to pay for the hand-over, and few enough
/// for their Jacobians to stay in the cache.
inline constexpr std::size_t kGaussiansPerBlock = 256;

/// The Kalman prediction of every member, in place.
void predict(GaussianSet& set, const Motion& motion, double dt, const Executor& executor,
             Linearizer linearizer = Linearizer::kExtended);

}  // namespace covey
