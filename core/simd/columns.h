#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "covey/core/base/buffer.h"
#include "covey/core/simd/kernels.h"

namespace covey {

/// Equally long columns of floats, each aligned for the widest vectors. They start uninitialised.
class Columns {
 public:
  Columns() = default;

  /// `length` must be a multiple of simd::kBlock.
  Columns(int count, std::size_t length)
      : count_(count), length_(length), storage_(count * length + simd::kBlock) {}

  Columns(const Columns& other) : Columns(other.count_, other.length_) {
    std::copy_n(other[0].data(), count_ * length_, (*this)[0].data());
  }
  Columns& operator=(const Columns& other) { return *this = Columns(other); }
  Columns(Columns&&) noexcept = default;
  Columns& operator=(Columns&&) noexcept = default;
  ~Columns() = default;

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] std::size_t length() const { return length_; }

  simd::Column operator[](int column) { return {storage_.data() + start_of(column), length_}; }
  simd::ConstColumn operator[](int column) const {
    return {storage_.data() + start_of(column), length_};
  }

 private:
  /// Aligning by hand is several times as fast as asking the allocator to.
  [[nodiscard]] std::size_t start_of(int column) const {
    const std::size_t address = std::bit_cast<std::uintptr_t>(storage_.data()) / sizeof(float);
    return -address % simd::kBlock + column * length_;
  }

  int count_ = 0;
  std::size_t length_ = 0;
  Buffer<float> storage_;
};

}  // namespace covey
