#pragma once

#include <functional>
#include <span>
#include <string>

#include "covey/core/tuning/tuning.h"
#include "covey/io/rereadable.h"

namespace covey::cli {

struct Retuning {
  /// The given pipeline, unless the new one is better.
  Tuning tuning;
  /// Why the given one stays, if it does.
  std::string objection;
};

/// Fits the values of a resolved pipeline to the first two thirds of `scans`, which are the start
/// of `file`, and judges the result on the rest. `progress` is told the share that is done.
Retuning retune(const Pipeline& given, std::span<const Scan> scans, io::Rereadable& file,
                const io::ScanInput& input, const Executor& executor,
                const std::function<void(double)>& progress);

}  // namespace covey::cli
