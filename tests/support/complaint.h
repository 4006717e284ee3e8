#pragma once

#include <functional>
#include <string>

#include "covey/core/base/invalid_input.h"

namespace covey::test {

/// The message of the InvalidInput that `work` throws.
inline std::string complaint_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InvalidInput& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

}  // namespace covey::test
