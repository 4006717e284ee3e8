#pragma once

#include <vector>

#include "covey/core/filtering/posterior.h"
#include "covey/core/filtering/step.h"

namespace covey {

/// A filter's tracks between two scans, by ascending label.
struct Bernoullis {
  std::vector<TrackLabel> labels;
  std::vector<double> existences;
};

/// The recursion of one of the papers. Every scan touches all of its tracks. One thread at a time
/// may use it.
class Filter {
 public:
  virtual ~Filter() = default;

  /// Predicts over the step's transition, and updates with its measurements.
  virtual Posterior advance(const Step& step) = 0;

  [[nodiscard]] virtual Bernoullis tracks() const = 0;
};

}  // namespace covey
