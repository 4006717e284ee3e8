#pragma once

#include "covey/cli/comparison/results.h"

namespace covey::cli {

inline constexpr std::size_t kMostRuns = 100'000;

/// Tries every variant on every run, with a progress bar. Only the times depend on `threads`.
Comparison run_comparison(const Experiment& experiment, const Scene& scene,
                          const std::vector<Variant>& variants, const Scorer& scorer,
                          std::size_t threads);

}  // namespace covey::cli
