#pragma once

// A tracker's state as bytes. Nothing outside this folder knows how they are laid out.

#include <string>
#include <string_view>

#include "covey/core/filters/estimator_state.h"
#include "covey/core/intake/held_scans.h"

namespace covey {

/// All that a Tracker knows between two calls, as plain data.
struct TrackerState {
  bool finished = false;
  HeldScans::State held;
  EstimatorState estimator;
};

/// In the newest version. It leaves `state` as it is. `pipeline` must be resolved.
std::string encode_checkpoint(const Pipeline& pipeline, TrackerState& state);

/// From any version. The state is as it was saved, and whoever takes it up fits it to `pipeline`.
/// Throws InvalidInput if it is damaged or of another kind of tracker, and NewerFormat.
TrackerState decode_checkpoint(const Pipeline& pipeline, std::string_view checkpoint);

}  // namespace covey
