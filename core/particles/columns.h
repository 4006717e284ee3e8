#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>

#include "covey/core/simd/kernels.h"

namespace covey {

/// Equally long columns of floats, each aligned for the widest vectors. They start uninitialised.
class Columns {
 public:
  Columns() = default;

  /// `length` must be a multiple of simd::kBlock.
  Columns(int count, std::size_t length)
      : count_(count),
        length_(length),
        values_(static_cast<float*>(::operator new(count * length * sizeof(float), kAlignment))) {}

  Columns(const Columns& other) : Columns(other.count_, other.length_) {
    std::copy_n(other.values_.get(), count_ * length_, values_.get());
  }
  Columns& operator=(const Columns& other) { return *this = Columns(other); }
  Columns(Columns&&) noexcept = default;
  Columns& operator=(Columns&&) noexcept = default;
  ~Columns() = default;

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] std::size_t length() const { return length_; }

  simd::Column operator[](int column) { return {values_.get() + column * length_, length_}; }
  simd::ConstColumn operator[](int column) const {
    return {values_.get() + column * length_, length_};
  }

 private:
  static constexpr std::align_val_t kAlignment{simd::kBlock * sizeof(float)};

  struct Release {
    void operator()(float* values) const { ::operator delete(values, kAlignment); }
  };

  int count_ = 0;
  std::size_t length_ = 0;
  std::unique_ptr<float, Release> values_;
};

}  // namespace covey
