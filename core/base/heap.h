#pragma once

#include <malloc.h>

namespace covey {

/// For a program to call before it starts threads. A large scan frees and takes megabytes, which
/// the allocator would otherwise hand to the kernel and fault in again, at a sixth of the time.
inline void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);   // NOLINT(concurrency-mt-unsafe): see above
  mallopt(M_TRIM_THRESHOLD, 256 << 20);  // NOLINT(concurrency-mt-unsafe)
}

}  // namespace covey
