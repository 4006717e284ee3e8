#pragma once

#include <span>

#include "covey/core/reference/intensity/track_keeper.h"

namespace covey {

/// The peaks of an intensity: the tracks whose `terms` weigh more than `threshold`.
///
/// If `count_rules`, the cardinality's mean decides how many of the heaviest tracks in view are
/// reported. A missed track then needs only a tenth of the threshold, since a CPHD knows that the
/// target is still there even as it spreads that weight over the others. What is out of view counts
/// apart, or faint tracks that no sensor can refute would promote false alarms. Those also
/// soak up the weight of targets that have left, so one is reported only if it was a likely track.
Estimate estimate_targets(std::span<const TrackKeeper::Track> tracks, std::span<const Term> terms,
                          Cardinality cardinality, bool count_rules, double threshold);

}  // namespace covey
