#pragma once

#include <memory>
#include <vector>

namespace covey {

template <class T>
struct UninitializedAllocator : std::allocator<T> {
  UninitializedAllocator() = default;
  template <class U>
  explicit UninitializedAllocator(const UninitializedAllocator<U>& /*other*/) {}

  template <class U>
  void construct(U* /*place*/) {}
};

/// A vector of plain values that grows without zeroing what is about to be overwritten.
template <class T>
using Buffer = std::vector<T, UninitializedAllocator<T>>;

}  // namespace covey
