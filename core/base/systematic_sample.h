#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "covey/core/base/mixtures.h"
#include "covey/core/base/random.h"

namespace covey {

/// `count` draws from `shares` by systematic resampling. The copies of a member stay together as
/// one heavier share, and the weights add up to 1. `shares` must not be empty.
inline std::vector<Share> systematic_sample(std::span<const Share> shares, std::size_t count,
                                            Random& random) {
  const auto draws = static_cast<double>(count);
  const double draws_per_weight = draws / total_weight(shares);
  std::vector<Share> drawn(shares.size());
  std::size_t size = 0;
  double reached = random.uniform();
  double before = 0;
  for (const auto& [member, weight] : shares) {
    reached += weight * draws_per_weight;
    const double copies = std::floor(reached) - before;
    before += copies;
    drawn[size] = {member, copies / draws};
    size += copies > 0 ? 1 : 0;
  }
  drawn.resize(size);
  if (drawn.empty()) {  // A single draw, lost to rounding.
    drawn.push_back({std::ranges::max(shares, {}, &Share::weight).member, 1});
  }
  return drawn;
}

}  // namespace covey
