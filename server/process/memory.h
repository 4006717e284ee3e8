#pragma once

#include <cstdint>
#include <filesystem>
#include <thread>

namespace covey::server {

/// The least of the machine's memory, the limits of this process's control group and those above
/// it, and what its limits on address space and data leave. It reads proc and sys under `root`.
std::uint64_t memory_allowed(const std::filesystem::path& root = "/");

/// While the thread runs, the allocator returns to the system what it holds unused: at once past
/// `most_unused` bytes, and otherwise what has not been needed for a second or two.
std::jthread return_unused_memory(std::uint64_t most_unused);

}  // namespace covey::server
