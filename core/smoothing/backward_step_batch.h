#pragma once

#include <vector>

#include "covey/core/models/motion.h"
#include "covey/core/simd/backward_step.h"

namespace covey {

/// Gathers Rauch-Tung-Striebel steps of any lengths, and takes them side by side.
class BackwardStepBatch {
 public:
  explicit BackwardStepBatch(const Motion& motion) : motion_(motion) {}

  /// Member `slot` of the smoothed states is to go back by `dt`, to `member` of `filtered`. See
  /// simd::BackwardStep for `survived`.
  void add(const GaussianSet& filtered, std::size_t member, std::size_t slot, double dt,
           double survived) {
    const double* covariance = filtered.covariances[member].data();
    // The step is about to read it, and nothing else has lately.
    __builtin_prefetch(covariance);
    __builtin_prefetch(covariance + 8);
    __builtin_prefetch(filtered.means[member].data());
    requests_.push_back({.filtered_mean = filtered.means[member].data(),
                         .filtered_covariance = covariance,
                         .dt = dt,
                         .survived = survived});
    slots_.push_back(slot);
  }

  /// Takes all that were added since the last call.
  void take(GaussianSet& smoothed);

 private:
  const Motion& motion_;
  std::vector<simd::BackwardStep::Request> requests_;
  std::vector<std::uint32_t> slots_;
  Buffer<double> noises_;
};

}  // namespace covey
