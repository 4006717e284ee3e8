#pragma once

#include "covey/core/pipeline.h"

namespace covey {

/// Checks the filter and the smoother of `pipeline`, whose motion must be resolved, and fills in
/// the defaults that depend on the filter's type. Throws InvalidInput.
void resolve_filter(Pipeline& pipeline);

}  // namespace covey
