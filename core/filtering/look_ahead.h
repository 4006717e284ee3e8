#pragma once

#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/models/measurement_batch.h"

namespace covey {

struct LookAheadOptions {
  /// The least chance of a plot that no track explains, within the noise of one. Without clutter a
  /// track would otherwise be sure of any plot in its gate.
  double least_unexplained = 1e-9;
  /// No track counts as surer than this, or a certain one that is missed would divide by zero.
  double surest_existence = 0.999;
};

/// How a track comes out of the association with a scan's plots and the coming ones together.
struct Foresight {
  /// Whether it more likely than not caused one of the scan's own plots.
  bool is_detected = false;
  /// The probability that it takes none of the coming plots, given that it takes none now.
  double free = 1;
};

/// Associates tracks with the plots of `batch` and the `coming` ones, which may be null, as if the
/// beam passed each track exactly once meanwhile. Without it, the first plot of a close group would
/// go to whichever track is near, though that track's own plot comes a moment later.
///
/// `presences` are the factors on each track's `evidence` and `coming_likelihoods`.
std::vector<Foresight> look_ahead(std::span<const double> presences, const MeasurementBatch& batch,
                                  const Evidence& evidence, const MeasurementBatch* coming,
                                  const Pairs& coming_likelihoods, const Executor& executor);

}  // namespace covey
