#pragma once

#include <cstdint>

#include "covey/server/trackers/options.h"
#include "covey/server/trackers/statistics.h"

namespace covey::server {

/// What has happened since a tracker's last checkpoint, and what that one cost.
struct SinceCheckpoint {
  std::uint64_t records = 0;
  /// Of records and updates.
  std::uint64_t written_bytes = 0;
  Clock::duration work{};
  std::chrono::milliseconds age{};
  std::uint64_t own_bytes = 0;
  Clock::duration own_pause{};
};

enum class DueCheckpoint : std::uint8_t { kNone, kInAPause, kInTheBackground };

/// One is due when a restart would have much to redo, or retention a step to cut. A checkpoint's
/// own time and size hold those back, so that a large tracker does not spend itself on them.
DueCheckpoint due_checkpoint(const SinceCheckpoint& since, const TrackerLimits& limits);

}  // namespace covey::server
