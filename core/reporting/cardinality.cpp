#include "covey/core/reporting/cardinality.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace covey {
namespace {

constexpr double kNegligibleProbability = 1e-14;

/// The probabilities of `first`, `first` + 1, ... targets.
struct Counts {
  void cut_tails() {
    const auto matters = [](double p) { return p > kNegligibleProbability; };
    while (!matters(probabilities.back())) {
      probabilities.pop_back();
    }
    const auto start = std::ranges::find_if(probabilities, matters);
    first += start - probabilities.begin();
    probabilities.erase(probabilities.begin(), start);
  }

  std::uint64_t first = 0;
  std::vector<double> probabilities{1};
};

Counts convolve(const Counts& a, const Counts& b) {
  Counts sum{a.first + b.first,
             std::vector<double>(a.probabilities.size() + b.probabilities.size() - 1)};
  for (std::size_t i = 0; i < a.probabilities.size(); ++i) {
    const double factor = a.probabilities[i];
    for (std::size_t j = 0; j < b.probabilities.size(); ++j) {
      sum.probabilities[i + j] += factor * b.probabilities[j];
    }
  }
  sum.cut_tails();
  return sum;
}

Counts few_bernoullis(std::span<const double> existences) {
  Counts counts;
  counts.probabilities.reserve(existences.size() + 1);
  for (const double existence : existences) {
    double one_fewer = 0;
    for (double& p : counts.probabilities) {
      p = p * (1 - existence) + std::exchange(one_fewer, p) * existence;
    }
    counts.probabilities.push_back(one_fewer * existence);
    counts.cut_tails();
  }
  return counts;
}

// Merging in pairs keeps most convolutions short, so the cost is near-linear in the tracks.
Counts bernoullis(std::span<const double> existences) {
  constexpr std::size_t kFew = 64;
  std::vector<Counts> parts;
  for (std::size_t i = 0; i < existences.size(); i += kFew) {
    parts.push_back(few_bernoullis(existences.subspan(i, std::min(kFew, existences.size() - i))));
  }
  for (std::size_t stride = 1; stride < parts.size(); stride *= 2) {
    for (std::size_t i = 0; i + stride < parts.size(); i += 2 * stride) {
      parts[i] = convolve(parts[i], parts[i + stride]);
    }
  }
  return parts.empty() ? Counts{} : parts.front();
}

// Built outwards from the mode by ratios, so that nothing overflows.
Counts poisson(double mean) {
  Counts counts{.first = static_cast<std::uint64_t>(mean)};
  std::vector<double>& p = counts.probabilities;
  for (; counts.first > 0 && p.back() > kNegligibleProbability; --counts.first) {
    p.push_back(p.back() * static_cast<double>(counts.first) / mean);
  }
  std::ranges::reverse(p);
  while (p.back() > kNegligibleProbability) {
    p.push_back(p.back() * mean / static_cast<double>(counts.first + p.size()));
  }
  const double total = std::accumulate(p.begin(), p.end(), 0.0);
  std::ranges::transform(p, p.begin(), [&](double weight) { return weight / total; });
  return counts;
}

}  // namespace

Cardinality cardinality_of(std::span<const double> existences, double undetected_mean) {
  constexpr double kWidestVariance = 1e6;
  Cardinality cardinality{
      .mean = undetected_mean, .variance = undetected_mean, .undetected_mean = undetected_mean};
  for (const double existence : existences) {
    cardinality.mean += existence;
    cardinality.variance += existence * (1 - existence);
  }
  if (cardinality.variance <= kWidestVariance) {
    Counts counts = convolve(bernoullis(existences), poisson(undetected_mean));
    cardinality.first_count = counts.first;
    cardinality.probabilities = std::move(counts.probabilities);
  }
  return cardinality;
}

}  // namespace covey
