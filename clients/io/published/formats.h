#pragma once

#include <string>
#include <vector>

namespace covey::io {

/// The names that make_encoder() knows.
std::vector<std::string> published_formats();

}  // namespace covey::io
