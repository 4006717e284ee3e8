#include "covey/server/process/memory.h"

#include <algorithm>
#include <fstream>
#include <string>

#include <gperftools/malloc_extension_c.h>
#include <sys/resource.h>
#include <unistd.h>

// A build with a sanitizer has that one's allocator instead.
#pragma weak MallocExtension_GetNumericProperty
#pragma weak MallocExtension_ReleaseToSystem
#pragma weak MallocExtension_SetNumericProperty

namespace covey::server {
namespace {

constexpr std::uint64_t kNoLimit = -1;

/// In `file` of `group` and of each group above it. A container sees its own group as the top one.
std::uint64_t least_limit(const std::filesystem::path& top, std::filesystem::path group,
                          const char* file) {
  std::uint64_t least = kNoLimit;
  for (group = group.relative_path();; group = group.parent_path()) {
    if (std::uint64_t limit = 0; std::ifstream(top / group / file) >> limit) {
      least = std::min(least, limit);
    }
    if (group.empty()) {
      return least;
    }
  }
}

std::uint64_t control_group_limit(const std::filesystem::path& root) {
  std::uint64_t least = kNoLimit;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) {
      least = std::min(least, least_limit(root / "sys/fs/cgroup", group, "memory.max"));
    } else if (controllers == "memory") {  // Version 1.
      least = std::min(least,
                       least_limit(root / "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace

std::uint64_t memory_allowed(const std::filesystem::path& root) {
  std::uint64_t least = std::min<std::uint64_t>(control_group_limit(root),
                                                sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    // These also count stacks, and what is reserved but never touched.
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) {
      least = std::min<std::uint64_t>(least, limit.rlim_cur / 2);
    }
  }
  return least;
}

std::jthread return_unused_memory(std::uint64_t most_unused) {
  if (MallocExtension_ReleaseToSystem == nullptr) {
    return {};
  }
  constexpr std::uint64_t kUsualThreadCaches = 32 << 20;
  MallocExtension_SetNumericProperty("tcmalloc.max_total_thread_cache_bytes",
                                     std::min(kUsualThreadCaches, most_unused / 2));
  return std::jthread([most_unused](const std::stop_token& stop) {
    constexpr int kLooksInASecond = 50;
    while (!stop.stop_requested()) {
      std::size_t never_needed = most_unused;
      for (int look = 0; look < kLooksInASecond && !stop.stop_requested(); ++look) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1000 / kLooksInASecond));
        std::size_t unused = 0;
        MallocExtension_GetNumericProperty("tcmalloc.pageheap_free_bytes", &unused);
        if (unused > most_unused) {
          MallocExtension_ReleaseToSystem(unused - most_unused);
        }
        never_needed = std::min(never_needed, unused);
      }
      MallocExtension_ReleaseToSystem(never_needed);
    }
  });
}

}  // namespace covey::server
