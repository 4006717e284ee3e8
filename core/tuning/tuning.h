#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/core/scan.h"

namespace covey {

struct Tuning {
  struct Change {
    std::string key;
    double before = 0;
    double after = 0;
  };

  Pipeline pipeline;
  /// One for every key that was fitted.
  std::vector<Change> changes;
  /// Of the logarithm of the scans' likelihood.
  double gain = 0;
};

/// Fits the noises, clutter rates, detection probabilities and birth rate of a resolved pipeline to
/// `scans`, which a tracker would take in that order. It maximises their likelihood, which the
/// filter gives as it goes, under a weak prior that keeps whatever the scans say nothing of where
/// it was. `progress` is told the share that is done.
Tuning tune(const Pipeline& pipeline, std::span<const Scan> scans, const Executor& executor,
            const std::function<void(double)>& progress = {});

}  // namespace covey
