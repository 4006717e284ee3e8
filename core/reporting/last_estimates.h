#pragma once

#include "covey/core/models/model.h"
#include "covey/core/reporting/estimates.h"

namespace covey {

/// TrackSource::at() for a source that has only its `last` complete estimates: the `reported` ones
/// among them, predicted to `time`.
Estimates predicted_estimates(const Estimates& last, Time time,
                              std::span<const TrackLabel> reported, const Model& model);

}  // namespace covey
