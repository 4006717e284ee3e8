#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace covey::cli::asterix {

/// The number in up to four bytes from `at` on. Those past the end count as 0.
inline std::uint32_t field_at(std::string_view bytes, std::size_t at, std::size_t size) {
  std::uint32_t value = 0;
  for (std::size_t k = at; k < at + size; ++k) {
    value = value << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
  }
  return value;
}

inline std::uint32_t unsigned_of(std::string_view bytes) {
  return field_at(bytes, 0, bytes.size());
}

}  // namespace covey::cli::asterix
