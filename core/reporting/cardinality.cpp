#include "covey/core/reporting/cardinality.h"

#include <algorithm>
#include <utility>

namespace covey {

Cardinality cardinality_of(std::span<const double> existences, double undetected_mean) {
  constexpr double kWidestVariance = 1e6;
  Cardinality cardinality{
      .mean = undetected_mean, .variance = undetected_mean, .undetected_mean = undetected_mean};
  for (const double existence : existences) {
    cardinality.mean += existence;
    cardinality.variance += existence * (1 - existence);
  }
  if (cardinality.variance <= kWidestVariance) {
    Counts counts = convolve(bernoulli_counts(existences), poisson_counts(undetected_mean));
    cardinality.first_count = counts.first;
    cardinality.probabilities = std::move(counts.probabilities);
  }
  return cardinality;
}

Cardinality cardinality_of(const Counts& counts) {
  Cardinality cardinality{.first_count = counts.first, .probabilities = counts.probabilities};
  double offset = 0;  // Of the mean from the first count, so that the variance cancels nothing.
  for (std::size_t i = 0; i < counts.probabilities.size(); ++i) {
    offset += static_cast<double>(i) * counts.probabilities[i];
  }
  for (std::size_t i = 0; i < counts.probabilities.size(); ++i) {
    const double deviation = static_cast<double>(i) - offset;
    cardinality.variance += deviation * deviation * counts.probabilities[i];
  }
  cardinality.mean = static_cast<double>(counts.first) + offset;
  return cardinality;
}

// Running sums can be a rounding error past what is possible.
Cardinality cardinality_moments(double sum, double sum_of_squares, double undetected_mean) {
  return {.mean = undetected_mean + std::max(sum, 0.0),
          .variance = undetected_mean + std::max(sum - sum_of_squares, 0.0),
          .undetected_mean = undetected_mean};
}

Cardinality poisson_cardinality(double mean, double undetected_mean) {
  Cardinality cardinality = cardinality_of({}, mean);
  cardinality.undetected_mean = undetected_mean;
  return cardinality;
}

}  // namespace covey
