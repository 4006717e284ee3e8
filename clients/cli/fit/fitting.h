#pragma once

#include <functional>
#include <string>
#include <vector>

#include "covey/cli/fit/fit.h"
#include "covey/core/base/executor.h"

namespace covey::cli {

struct Fitting {
  Fit fit;
  std::vector<std::string> warnings;
};

/// Finds a model's shape and its numbers from a sample alone. The result is the same for any
/// executor. `settings` are those of --set, and `progress` is told the share that is done.
Fitting fit_model(const Sample& sample, const std::vector<std::string>& settings,
                  const Executor& executor, const std::function<void(double)>& progress);

}  // namespace covey::cli
