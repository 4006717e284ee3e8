#include "covey/core/tuning/likelihood.h"

#include <utility>

#include "covey/core/filters/estimator.h"

namespace covey {

std::vector<HeldScans::Due> as_filtered(Pipeline pipeline, std::span<const Scan> scans) {
  pipeline.late_scans = "hold";
  HeldScans::State state;
  HeldScans held(pipeline, state);
  for (const Scan& scan : scans) {
    if (!held.check(scan)) {
      held.add(scan);
    }
  }
  held.drain();
  std::vector<HeldScans::Due> all;
  while (std::optional<HeldScans::Due> due = held.next_due()) {
    all.push_back(std::move(*due));
  }
  return all;
}

std::vector<double> log_likelihoods(const Pipeline& pipeline, std::span<const Scan> scans) {
  EstimatorState state;
  Estimator estimator(pipeline, Executor(), simd::best_kernels(), state);
  std::vector<double> terms;
  for (auto& [scan, look_ahead, age] : as_filtered(pipeline, scans)) {
    terms.push_back(estimator.log_likelihood(scan, std::move(look_ahead)));
  }
  return terms;
}

}  // namespace covey
