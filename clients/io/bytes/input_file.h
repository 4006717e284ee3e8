#pragma once

#include <cstddef>
#include <string>

namespace covey::io {

/// Throws InvalidInput if the file cannot be read, or has more than `most_bytes`.
std::string read_whole_file(const std::string& path, std::size_t most_bytes);

}  // namespace covey::io
