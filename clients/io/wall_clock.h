#pragma once

#include <chrono>

#include "covey/core/base/time.h"

namespace covey::io {

/// The Unix time.
inline Time wall_clock() {
  return {std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()};
}

}  // namespace covey::io
