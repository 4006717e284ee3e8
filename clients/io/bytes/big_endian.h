#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace covey::io {

/// The number in up to four bytes from `at` on. Those past the end count as 0.
inline std::uint32_t field_at(std::string_view bytes, std::size_t at, std::size_t size) {
  std::uint32_t value = 0;
  for (std::size_t k = at; k < at + size; ++k) {
    value = value << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
  }
  return value;
}

/// The lowest `bits` of `value`, in two's complement.
inline std::int32_t signed_of(std::uint32_t value, unsigned bits) {
  return static_cast<std::int32_t>(value << (32 - bits)) >> (32 - bits);
}

inline std::int32_t signed_at(std::string_view bytes, std::size_t at, std::size_t size) {
  return signed_of(field_at(bytes, at, size), 8 * size);
}

/// Whether any bit of `mask` is set in that byte.
inline bool flag_at(std::string_view bytes, std::size_t at, std::uint32_t mask) {
  return (field_at(bytes, at, 1) & mask) != 0;
}

/// What follows the first `count` bytes, which may be nothing.
inline std::string_view past(std::string_view bytes, std::size_t count) {
  return bytes.substr(std::min(count, bytes.size()));
}

/// Appends the lowest `size` bytes of `value`.
inline void append_field(std::string& bytes, std::int64_t value, unsigned size) {
  while (size-- > 0) {
    bytes += static_cast<char>(static_cast<std::uint64_t>(value) >> (8 * size));
  }
}

}  // namespace covey::io
