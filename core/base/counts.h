#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace covey {

/// The distribution of a whole number, without its negligible tails.
struct Counts {
  /// One past the largest number that has a probability.
  [[nodiscard]] std::uint64_t end() const { return first + probabilities.size(); }

  void normalize();
  void cut_tails();

  std::uint64_t first = 0;
  /// Of `first`, `first` + 1, ...
  std::vector<double> probabilities{1};
};

/// Of the sum of two independent numbers.
Counts convolve(const Counts& a, const Counts& b);

/// Of the successes in independent trials.
Counts bernoulli_counts(std::span<const double> probabilities);

Counts poisson_counts(double mean);

}  // namespace covey
