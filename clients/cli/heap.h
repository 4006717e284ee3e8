#pragma once

// For a program to call before it starts threads.

#include <cstddef>
#include <cstdlib>

#include <malloc.h>
#include <sys/mman.h>

namespace covey::cli {

// NOLINTBEGIN(concurrency-mt-unsafe, *-no-malloc)

/// A large scan frees and takes many megabytes, which the allocator would otherwise hand to the
/// kernel and fault in again.
inline void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 64 << 20);
  mallopt(M_MXFAST, 0);  // Or each large block that is freed would first sweep up the small ones.
}

/// For a program that runs one tracker on its first thread and then ends: it never returns memory,
/// and asks for the first gigabyte in huge pages. Memory that is not touched costs nothing.
inline void keep_all_memory() {
  constexpr std::size_t kAhead = std::size_t{1} << 30U;
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  keep_freed_memory();
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  if (void* ahead = std::aligned_alloc(kHugePage, kAhead)) {
    madvise(ahead, kAhead, MADV_HUGEPAGE);
    std::free(ahead);
  }
}

// NOLINTEND(concurrency-mt-unsafe, *-no-malloc)

}  // namespace covey::cli
