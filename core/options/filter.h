#pragma once

#include "covey/core/pipeline.h"

namespace covey {

/// Checks the filter and the smoother of `pipeline`, whose motion must be resolved, and fills in
/// the defaults that depend on the filter's type. Throws InvalidInput.
void resolve_filter(Pipeline& pipeline);

/// How many single-target densities the filter may hold at once, which bounds its memory.
/// `filter.particles` must be resolved.
std::uint32_t most_densities(const Pipeline& pipeline);

bool has_rotating_radar(const Pipeline& pipeline);

}  // namespace covey
