#include "covey/core/reference/intensity/estimate.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace covey {

Estimate estimate_targets(std::span<const TrackKeeper::Track> tracks, std::span<const Term> terms,
                          Cardinality cardinality, bool count_rules, double threshold) {
  const std::vector<double> masses = track_masses(terms, tracks.size());
  double in_view = cardinality.mean - cardinality.undetected_mean;
  Estimate estimate{.cardinality = std::move(cardinality)};
  Buffer<std::size_t> ranked;
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    const bool counted = count_rules && tracks[i].in_view;
    const bool excused = counted && tracks[i].measurement == kNoMeasurement;
    in_view -= counted ? 0 : masses[i];
    const bool inflated = count_rules && !counted && tracks[i].existence <= threshold;
    if (!inflated && masses[i] > (excused ? threshold / 10 : threshold)) {
      (counted ? ranked : estimate.tracks).push_back(i);
    }
  }
  std::uint64_t passed_over = 0;
  const std::size_t count = std::lround(std::max(in_view, 0.0));
  std::ranges::copy(heaviest(std::move(ranked), masses, count, passed_over),
                    std::back_inserter(estimate.tracks));
  std::ranges::sort(estimate.tracks);
  for (const std::size_t i : estimate.tracks) {
    estimate.existences.push_back(std::min(masses[i], 1.0));
  }
  return estimate;
}

}  // namespace covey
