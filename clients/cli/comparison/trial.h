#pragma once

#include <functional>
#include <vector>

#include "covey/cli/comparison/quantities.h"
#include "covey/cli/comparison/scene.h"
#include "covey/cli/terminal/caps_met.h"

namespace covey::cli {

/// How one output fared in one run.
struct Course {
  struct Row {
    Time time;
    PerQuantity<double> values{};
  };

  std::vector<Row> rows;
  PerQuantity<double> whole_run{};
};

/// One variant on one run.
struct Trial {
  /// Filtered, and then smoothed unless the lag is 0.
  std::vector<Course> outputs;
  CapsMet caps;
};

/// Plays the run with the pipeline's seed, on the calling thread alone. `scorer` must be unused.
/// `advance` is told each further share of the run that is over.
Trial run_trial(const Scene& scene, const Pipeline& pipeline, const Scorer& scorer,
                const std::function<void(double)>& advance);

}  // namespace covey::cli
