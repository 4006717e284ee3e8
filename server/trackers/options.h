#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>

namespace covey::server {

/// An amount of scans that wait for storage or the filter.
struct Backlog {
  [[nodiscard]] bool reaches(const Backlog& bound) const {
    return scans >= bound.scans || bytes >= bound.bytes;
  }

  std::size_t scans = 0;
  std::size_t bytes = 0;
};

/// These hold for each tracker on its own.
struct TrackerLimits {
  /// Ingest streams stop reading at this backlog, which slows their gateways down.
  Backlog pause_at{64, std::size_t{32} << 20U};
  /// Scans that were already under way are answered with a retry at this backlog.
  Backlog retry_at{512, std::size_t{256} << 20U};
  /// They also stop reading while this much of the results waits for the disk.
  std::size_t unsaved_bytes = std::size_t{64} << 20U;
  /// The memory for updates that subscribers can still read.
  std::size_t history_bytes = std::size_t{512} << 20U;

  std::uint64_t retained_bytes = std::uint64_t{1} << 30U;
  std::chrono::milliseconds retained_age = std::chrono::days(7);
  /// The most scans between two checkpoints.
  std::uint64_t checkpoint_scans = 10'000;
};

struct HostOptions {
  /// That run filters.
  std::size_t threads = 1;
  TrackerLimits limits;
  std::size_t most_trackers = 10'000;
  /// Differs wherever the updates that follow from one log could.
  std::string build;
  /// The server's name in a cluster.
  std::string node;
  /// Where mark_crashes_in() writes, if anywhere.
  std::filesystem::path crash_marker;
};

}  // namespace covey::server
