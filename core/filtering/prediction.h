#pragma once

#include "covey/core/gaussian/unscented.h"
#include "covey/core/models/motion.h"

namespace covey {

/// The Kalman prediction of every member, in place.
void predict(GaussianSet& set, const Motion& motion, double dt, const Executor& executor,
             Linearizer linearizer = Linearizer::kExtended);

}  // namespace covey
