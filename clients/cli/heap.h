#pragma once

#include <cstddef>
#include <cstdlib>

#include <sys/mman.h>

namespace covey::cli {

/// For a program that runs one tracker and then ends: it asks for the first gigabyte of its heap in
/// huge pages, which spares a large scan most of its page faults. Memory that is not touched costs
/// nothing.
inline void prefer_huge_pages() {
  constexpr std::size_t kAhead = std::size_t{1} << 30U;
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  // NOLINTBEGIN(*-no-malloc)
  if (void* ahead = std::aligned_alloc(kHugePage, kAhead)) {
    madvise(ahead, kAhead, MADV_HUGEPAGE);
    std::free(ahead);
  }
  // NOLINTEND(*-no-malloc)
}

}  // namespace covey::cli
