#pragma once

#include "covey/core/gaussian/unscented.h"
#include "covey/core/models/motion.h"

namespace covey {

/// By `filter.linearization`.
Linearizer linearizer_of(const FilterOptions& options);

/// The Kalman prediction of `range` of `set`, in place.
void predict(GaussianSet& set, Range range, const Motion& motion, double dt,
             Linearizer linearizer = Linearizer::kExtended);

/// The same for every member.
void predict(GaussianSet& set, const Motion& motion, double dt, const Executor& executor,
             Linearizer linearizer = Linearizer::kExtended);

}  // namespace covey
