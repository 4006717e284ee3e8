#include "covey/core/reporting/selection.h"

#include <algorithm>
#include <ranges>
#include <utility>

namespace covey {
namespace {

/// Whether a track of `existence`, added to so many that are `reported`, lowers the expected OSPA.
/// It gains if it is real and the other targets are no fewer than those reported, and loses if it
/// is false and they are no more. `even_odds` are those at which that is a draw.
bool pays(double existence, std::size_t reported, const Cardinality& cardinality,
          double even_odds) {
  if (cardinality.probabilities.empty()) {
    return existence > even_odds * (1 - existence);
  }
  // Taking the track out of the distribution is stable from its less likely side.
  const bool upwards = existence <= 0.5;
  const double faint = upwards ? existence : 1 - existence;
  const std::vector<double>& all = cardinality.probabilities;
  double no_fewer = 0;
  double no_more = 0;
  double others = 0;
  for (std::size_t step = 0; step < all.size(); ++step) {
    const std::size_t i = upwards ? step : all.size() - 1 - step;
    const std::size_t one_more = cardinality.first_count + i + (upwards ? 1 : 0);
    others = (all[i] - faint * others) / (1 - faint);
    no_fewer += one_more >= reported + 1 ? others : 0;
    no_more += one_more <= reported + 1 ? others : 0;
  }
  return existence * no_fewer > even_odds * (1 - existence) * no_more;
}

}  // namespace

Buffer<std::size_t> Selection::of(std::span<const double> existences,
                                  const Cardinality& cardinality) const {
  Buffer<std::size_t> chosen;
  chosen.reserve(existences.size());
  std::vector<std::size_t> doubtful;
  for (std::size_t i = 0; i < existences.size(); ++i) {
    if (existences[i] > threshold - margin) {
      existences[i] > threshold + margin ? chosen.push_back(i) : doubtful.push_back(i);
    }
  }
  if (doubtful.empty()) {
    return chosen;
  }
  std::ranges::sort(doubtful, {}, [&](std::size_t i) { return std::pair(-existences[i], i); });
  const auto ranks = std::views::iota(std::size_t{0}, doubtful.size());
  doubtful.resize(std::ranges::partition_point(ranks,
                                               [&](std::size_t rank) {
                                                 return pays(existences[doubtful[rank]],
                                                             chosen.size() + rank, cardinality,
                                                             caution * threshold / (1 - threshold));
                                               }) -
                  ranks.begin());
  std::ranges::sort(doubtful);
  std::ranges::inplace_merge(chosen, chosen.insert(chosen.end(), doubtful.begin(), doubtful.end()));
  return chosen;
}

}  // namespace covey
