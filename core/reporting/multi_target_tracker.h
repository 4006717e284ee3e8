#pragma once

#include "covey/core/attributes/levelling.h"
#include "covey/core/filtering/step.h"
#include "covey/core/reporting/estimates.h"

namespace covey {

/// A multi-target filter. It keeps all that it knows in a plain value that its owner gives it, and
/// that a checkpoint holds. One thread at a time may use it.
class MultiTargetTracker : public TrackSource {
 public:
  /// Filters the step's scan, and returns the tracks that it touched.
  virtual Posterior advance(const Step& step) = 0;

  /// At least the tracks that can be in one of `boxes` at `time`. Only a filter whose tracks have
  /// attributes need say.
  [[nodiscard]] virtual NearbyTracks tracks_within(std::span<const GroundBox> /*boxes*/,
                                                   Time /*time*/) const {
    return {};
  }
};

}  // namespace covey
