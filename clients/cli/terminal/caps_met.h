#pragma once

#include <cstdint>
#include <string_view>

#include "covey/core/update.h"

namespace covey::cli {

/// Counts what a filter dropped to stay within its caps.
struct CapsMet {
  void add(const StepSummary& summary);
  void add(const CapsMet& other);

  /// Tells of each count that is not zero, with `prefix` before it.
  void warn(std::string_view prefix = "") const;

  std::uint64_t dropped_tracks = 0;
  std::uint64_t dropped_pairs = 0;
  std::uint64_t wild_scans = 0;
  std::uint64_t unsettled_crowds = 0;
};

}  // namespace covey::cli
