#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "covey/test/scenes.h"

// Input at the edges of what a tracker accepts, and what must hold of its output even then.

namespace covey::test {

struct Trial {
  Pipeline pipeline;
  std::vector<Scan> scans;
};

/// A valid trial in which some keys and scans are extreme. No scan has much more than `crowd`
/// measurements.
Trial extreme_trial(const std::string& filter, std::uint64_t seed, std::size_t crowd);

/// The first invariant that `history` breaks, or nothing.
std::string broken_invariant(const History& history);

/// Whether every set of the two is equal to the bit.
bool same_bits(const History& a, const History& b);

}  // namespace covey::test
