#include "covey/core/smoothing/backward_step_batch.h"

#include <algorithm>

namespace covey {

void BackwardStepBatch::take(GaussianSet& smoothed) {
  if (requests_.empty()) {
    return;
  }
  const int terms = motion_.state_size();
  const std::size_t square = static_cast<std::size_t>(terms) * terms;
  const bool is_linearized = !motion_.is_constant_velocity();
  noises_.resize(requests_.size() * square);
  MatrixArray means(terms, 1, is_linearized ? requests_.size() : 0);
  Linearization linear(terms, terms, means.size());
  for (Range run; run.end < requests_.size();) {  // Of steps that are equally long.
    run.begin = run.end;
    const double dt = requests_[run.begin].dt;
    const std::span noise = std::span(noises_).subspan(run.begin * square, square);
    motion_.write_noise(dt, noise);
    do {
      simd::BackwardStep::Request& request = requests_[run.end];
      request.smoothed_mean = smoothed.means[slots_[run.end]].data();
      request.smoothed_covariance = smoothed.covariances[slots_[run.end]].data();
      request.noise = noise.data();
      if (is_linearized) {
        std::copy_n(request.filtered_mean, terms, means[run.end].data());
      }
    } while (++run.end < requests_.size() && requests_[run.end].dt == dt);
    if (is_linearized) {
      const Linearization part = motion_.linearize(means.values(run), dt);
      linear.values.copy(run.begin, part.values, Range{0, run.size()});
      linear.jacobians.copy(run.begin, part.jacobians, Range{0, run.size()});
    }
  }
  simd::take({.requests = requests_,
              .terms = terms,
              .predicted = is_linearized ? linear.values[0].data() : nullptr,
              .jacobians = is_linearized ? linear.jacobians[0].data() : nullptr});
  requests_.clear();
  slots_.clear();
}

}  // namespace covey
