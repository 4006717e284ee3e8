#pragma once

#include <string>

#include "covey/cli/survey/sample.h"

namespace covey::cli {

/// A pipeline that suits the sample, as YAML whose comments say where each value comes from.
std::string first_pipeline(const Sample& sample);

}  // namespace covey::cli
