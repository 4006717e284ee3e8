#pragma once

#include <cstddef>
#include <span>

#include "covey/core/base/rows.h"

namespace covey {

/// One member of a set, and its weight in a mixture.
struct Share {
  std::size_t member = 0;
  double weight = 0;
};

inline double total_weight(std::span<const Share> mixture) {
  double total = 0;
  for (const Share& share : mixture) {
    total += share.weight;
  }
  return total;
}

/// A list of mixtures over the members of one set. Weights are positive.
using Mixtures = Rows<Share>;

}  // namespace covey
