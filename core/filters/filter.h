#pragma once

#include "covey/core/filters/frame.h"
#include "covey/core/models/model.h"
#include "covey/core/models/observation.h"

namespace covey {

/// Everything that one recursion of a filter depends on, besides the filter's own state.
struct Step {
  const Model& model;
  const FilterOptions& options;
  Passage passage;
  const Observation& observation;
  /// Keyed by the seed and the scan's number.
  Random random;
  const Executor& executor;
  const simd::Kernels& kernels;
};

/// A multi-target filter. One thread at a time may use it.
class Filter {
 public:
  virtual ~Filter() = default;

  /// Predicts over the step's passage, and updates with its observation.
  virtual Frame advance(const Step& step) = 0;
};

}  // namespace covey
