#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/smoothing/smoother.h"

namespace covey {

inline constexpr std::uint32_t kNoTrack = -1;

/// A stage in the window of a TrackSmoother, and what follows from it and its neighbours.
struct Level : Stage {
  // Of each track:
  Buffer<std::uint32_t> predecessors;  ///< Its index in the level before.
  Buffer<std::uint32_t> successors;    ///< Its index in the next.
  /// The probability that it exists here, given that it does not in the next level.
  Buffer<double> if_gone;
  Buffer<double> existences;  ///< Smoothed.
};

/// A reported track at the first level from which its states are needed.
struct TrackStart {
  TrackLabel label;
  std::uint32_t level;
  std::uint32_t track;
};

/// Smooths the states of some tracks from the newest of `levels` to the oldest, and gives them and
/// their measurements to those of `posteriors` that list them. Those belong to the oldest levels.
/// `starts` ascend by label. Several threads may call it at once, each with labels of its own.
///
/// A track with hypotheses is smoothed along each likely path through them. So the later scans also
/// decide which measurements were its own.
void smooth_backwards(std::span<const Level* const> levels, std::span<const TrackStart> starts,
                      const Motion& motion, std::span<Estimates> posteriors);

}  // namespace covey
