#pragma once

#include <string>

#include <yaml-cpp/yaml.h>

namespace covey {

/// The one document of `yaml`. Throws InvalidInput if that is not valid, or would be huge once its
/// aliases are spelt out.
YAML::Node parse_document(const std::string& yaml);

}  // namespace covey
