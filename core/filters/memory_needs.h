#pragma once

#include <cstdint>

#include "covey/core/pipeline.h"

namespace covey {

/// About the most bytes that a tracker takes at the height of a scan, with its smoother's window,
/// its update and a checkpoint. Most scenes need a third of that.
struct MemoryNeeds {
  /// Whatever the scans are.
  std::uint64_t fixed = 0;
  std::uint64_t per_measurement = 0;
  /// For each that a track limit allows.
  std::uint64_t per_track = 0;
  /// Without a limit, a track can take as much as so many of those.
  std::uint64_t unlimited_factor = 1;
};

/// `pipeline` must be resolved.
MemoryNeeds memory_needs(const Pipeline& pipeline);

}  // namespace covey
