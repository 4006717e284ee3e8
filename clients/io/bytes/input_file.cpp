#include "covey/io/bytes/input_file.h"

#include <array>
#include <fstream>
#include <system_error>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"

namespace covey::io {

std::string read_whole_file(const std::string& path, std::size_t most_bytes) {
  std::ifstream input(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1U << 16U> block{};
  while (input.read(block.data(), block.size()).gcount() > 0) {
    bytes.append(block.data(), input.gcount());
    if (bytes.size() > most_bytes) {
      throw InvalidInput(fmt::format("{}: has more than {} bytes", path, most_bytes));
    }
  }
  if (!input.eof()) {
    throw InvalidInput(
        fmt::format("{}: cannot be read: {}", path, std::generic_category().message(errno)));
  }
  return bytes;
}

}  // namespace covey::io
