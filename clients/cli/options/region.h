#pragma once

#include <string_view>

#include "covey/core/pipeline.h"

namespace covey::cli {

/// From X0,X1,Y0,Y1.
Region parse_region(std::string_view text);

}  // namespace covey::cli
