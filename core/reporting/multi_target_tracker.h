#pragma once

#include "covey/core/filtering/step.h"
#include "covey/core/reporting/estimates.h"

namespace covey {

/// A multi-target filter. It keeps all that it knows in a plain value that its owner gives it, and
/// that a checkpoint holds. One thread at a time may use it.
class MultiTargetTracker : public TrackSource {
 public:
  /// Filters the step's scan, and returns the tracks that it touched.
  virtual Posterior advance(const Step& step) = 0;
};

}  // namespace covey
