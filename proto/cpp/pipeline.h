#pragma once

#include "covey/core/pipeline.h"
#include "covey/v1/pipeline.pb.h"

namespace covey {

/// Applies the plain defaults; resolve() does the rest. Throws InvalidInput for a bad interval.
Pipeline from_proto(const v1::Pipeline& message);

/// Writes every value that `pipeline` has, defaults included.
v1::Pipeline to_proto(const Pipeline& pipeline);

}  // namespace covey
