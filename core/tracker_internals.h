#pragma once

#include <utility>

#include "covey/core/intake/scan_order.h"
#include "covey/core/tracker.h"

namespace covey {

/// What covey's own programs need of a Tracker, and its users must not come to rely on.
struct TrackerInternals {
  static Tracker with_kernels(const Pipeline& pipeline, Executor executor,
                              const simd::Kernels& kernels) {
    return {pipeline, std::move(executor), kernels};
  }

  static const ScanOrder& order_of(const Tracker& tracker);
};

}  // namespace covey
