#pragma once

// Bearings alone. Any two lines cross, so n targets seen from two places give n^2 crossings, and a
// third line often passes through a wrong one too. A track at such a crossing is a *ghost*. Tracks
// that are taken as independent fall for ghosts in two ways, and both remedies are our own:
//
// - The same tracks compete for the same lines in scan after scan. That is one constraint, but each
//   association would count it anew, and so settle on a guess within a second or two. So a sensor's
//   scan takes back what the competition in its last one has done to each hypothesis.
// - Against clutter alone, two lines prove a track however often the third sensor misses it. But a
//   line may also be that of a target which has no track, because ghosts hold its other lines. So
//   each line is weighed against the density of the lines around it too. Where those are few,
//   nothing changes.

#include "covey/core/pmb/steps.h"

namespace covey::pmb {

/// Whether it measures a bearing and nothing else. Lines that have an elevation seldom meet.
bool gives_lines(const SensorOptions& sensor);

/// Whether several of its sensors do.
bool has_crossings(const Pipeline& pipeline);

/// Adds the lines of targets without a track. Their tracks begin no likelier for that.
void weigh_untracked_lines(const Context& context, Births& births);

/// The factor that takes back the other tracks' competition, from a hypothesis of `track` that has
/// taken line `j`. It is 1 for a miss. See Memory::own_share.
double without_competition(const Context& context, const Evidence& of_tracks, const Births& births,
                           const AssociationWeights& track, MeasurementIndex j);

}  // namespace covey::pmb
