#pragma once

#include <span>

#include "covey/core/association/pairs.h"
#include "covey/core/models/measurement_batch.h"

namespace covey {

/// What a plain scan says about Gaussians, which depends on their positions alone. It adds a row
/// to `likelihoods` for each prior, of the measurements within `gate` standard deviations. `linear`
/// is the sensor at each prior, and is needed only if the sensor bends.
///
/// Most priors take one linearisation and a constant detection probability. One that spreads around
/// the sensor is weighed by measurements converted to positions instead. One that straddles an edge
/// of coverage takes the detection probability of each posterior, so that a measurement in plain
/// view can still reach a track whose mean has drifted out of it.
void weigh_positions(std::span<const PositionGaussian> priors, const Linearization* linear,
                     const MeasurementBatch& batch, double gate,
                     std::span<double> detection_probabilities, Pairs& likelihoods);

}  // namespace covey
