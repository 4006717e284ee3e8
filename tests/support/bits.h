#pragma once

#include <optional>
#include <string>

#include <fmt/format.h>

#include "covey/core/update.h"

namespace covey::test {

/// Texts that are equal only if the values are, to the bit.
inline std::string bits_of(const std::optional<TargetSet>& set) {
  if (!set) {
    return "none";
  }
  const Cardinality& count = set->cardinality;
  std::string bits =
      fmt::format("at {}: {} {} {} {} {}", set->time.nanoseconds, count.mean, count.variance,
                  count.undetected_mean, count.first_count, fmt::join(count.probabilities, " "));
  for (std::size_t i = 0; i < set->size(); ++i) {
    bits += fmt::format("\n{}: {} {} {}", static_cast<std::uint64_t>(set->ids[i]),
                        set->existences[i], set->detected[i], fmt::join(set->state(i), " "));
  }
  for (const std::vector<TrackId>& ids : {set->withdrawn, set->ended}) {
    bits += '\n';
    for (const TrackId id : ids) {
      bits += fmt::format("{} ", static_cast<std::uint64_t>(id));
    }
  }
  return fmt::format("{}\n{}", bits, fmt::join(set->covariances, " "));
}

inline std::string bits_of(const Update& update) {
  std::string bits =
      fmt::format("{} of {} tracks\n{}\n{}\n{}", update.sequence, update.summary.tracks,
                  bits_of(update.periodic), bits_of(update.filtered), bits_of(update.smoothed));
  for (const TargetSet& set : update.smoothed_before) {
    bits += bits_of(set);
  }
  return bits;
}

}  // namespace covey::test
