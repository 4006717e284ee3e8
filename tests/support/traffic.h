#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "covey/core/tracker.h"

namespace covey::test {

/// Aircraft under two rotating radars, whose plots come one at a time. A third of them turn, and
/// some appear or vanish on the way. Each plot's tag is the number of its aircraft, or empty for a
/// false alarm.
struct Traffic {
  /// Each aircraft has a square with sides of about `spacing` metres to itself.
  Traffic(int aircraft, double spacing, double seconds, std::uint64_t seed);

  Pipeline pipeline;
  std::vector<Scan> scans;
};

/// Pushes all `scans` and finishes. `between` is called after each update, and may replace the
/// tracker.
std::vector<Update> updates_of(const Pipeline& pipeline, const std::vector<Scan>& scans,
                               const std::function<void(Tracker&)>& between = {},
                               const Executor& executor = {});

std::vector<TargetSet> filtered_sets(const std::vector<Update>& updates);
std::vector<TargetSet> smoothed_sets(const std::vector<Update>& updates);

}  // namespace covey::test
