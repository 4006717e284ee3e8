#pragma once

#include "covey/core/format/archive.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Stores the keys of the resolved `pipeline` that decide what kind of state a tracker has. Loading
/// throws InvalidInput if the checkpoint's are not the same.
void archive_outline(Archive& archive, const Pipeline& pipeline);

}  // namespace covey
