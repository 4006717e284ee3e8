#pragma once

#include <span>

#include "covey/core/base/buffer.h"
#include "covey/core/update.h"

namespace covey {

/// Which tracks are reported.
struct Selection {
  /// `options` must be resolved.
  explicit Selection(const FilterOptions& options)
      : threshold(options.report_threshold), margin(options.report_margin.value()) {}

  /// The ascending indices of those well above the threshold, and of those within the margin that
  /// lower the expected OSPA. Ten tracks of existence 0.4 do stand for about four targets.
  [[nodiscard]] Buffer<std::size_t> of(std::span<const double> existences,
                                       const Cardinality& cardinality) const;

  double threshold;
  double margin;
  /// The factor on the odds that a doubtful track needs. A false track costs OSPA's whole cut-off,
  /// while a real one gains only that less its own error.
  double caution = 1.3;
};

}  // namespace covey
