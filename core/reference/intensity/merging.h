#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/filtering/posterior.h"

namespace covey {

/// A weighted density of an intensity.
struct Term {
  double weight = 0;
  std::size_t track = 0;
  /// The measurement of the last scan that made it, or a part of it.
  MeasurementIndex measurement = kNoMeasurement;
  /// Its index among the densities.
  std::size_t density = 0;
};

/// The weight of each of `tracks`.
std::vector<double> track_masses(std::span<const Term> terms, std::size_t tracks);

/// Two tracks that are one peak of the intensity.
struct Duplicate {
  std::size_t first = 0;
  std::size_t second = 0;
};

/// A false alarm near a target gets much of a target's weight, since the PHD cannot know that a
/// target makes one measurement at most. This finds the tracks that lie within four deviations of
/// the other track that fed them most, and weigh less with it than two targets would. `sources`
/// holds the track that each of the first terms came from. No track is in two duplicates.
std::vector<Duplicate> find_duplicates(std::span<const Term> terms,
                                       std::span<const std::size_t> sources, std::size_t tracks,
                                       const GaussianSet& states);

/// Which terms of one track become one.
enum class Merging : std::uint8_t {
  /// Those near the heaviest, and so on (Vo and Ma, 2006, table II).
  kByDistance,
  /// Those of the measurement, and those that were missed: the natural clusters of Whiteley, Singh
  /// and Godsill (2007).
  kByOutcome,
  /// Only those of the measurement, since each missed one is a Bernoulli of its own.
  kByMeasurement,
};

/// Merges `terms`, which must be ordered by track and then by falling weight, in place. Returns
/// each one's densities. `threshold` is a squared Mahalanobis distance among `states`.
Mixtures merge(std::vector<Term>& terms, Merging merging, const GaussianSet& states,
               double threshold);

}  // namespace covey
