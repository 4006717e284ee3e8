#include "covey/core/base/counts.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace covey {
namespace {

constexpr double kNegligibleProbability = 1e-14;

Counts few_bernoullis(std::span<const double> trials) {
  Counts counts;
  counts.probabilities.reserve(trials.size() + 1);
  for (const double success : trials) {
    double one_fewer = 0;
    for (double& p : counts.probabilities) {
      p = p * (1 - success) + std::exchange(one_fewer, p) * success;
    }
    counts.probabilities.push_back(one_fewer * success);
    counts.cut_tails();
  }
  return counts;
}

}  // namespace

void Counts::normalize() {
  const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  for (double& p : probabilities) {
    p /= total;
  }
}

void Counts::cut_tails() {
  const auto matters = [](double p) { return p > kNegligibleProbability; };
  while (!matters(probabilities.back())) {
    probabilities.pop_back();
  }
  const auto start = std::ranges::find_if(probabilities, matters);
  first += start - probabilities.begin();
  probabilities.erase(probabilities.begin(), start);
}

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

// Merging in pairs keeps most convolutions short, so the cost is near-linear in the trials.
Counts bernoulli_counts(std::span<const double> probabilities) {
  constexpr std::size_t kFew = 64;
  std::vector<Counts> parts;
  for (std::size_t i = 0; i < probabilities.size(); i += kFew) {
    parts.push_back(
        few_bernoullis(probabilities.subspan(i, std::min(kFew, probabilities.size() - i))));
  }
  for (std::size_t stride = 1; stride < parts.size(); stride *= 2) {
    for (std::size_t i = 0; i + stride < parts.size(); i += 2 * stride) {
      parts[i] = convolve(parts[i], parts[i + stride]);
    }
  }
  return parts.empty() ? Counts{} : parts.front();
}

// Built outwards from the mode by ratios, so that nothing overflows.
Counts poisson_counts(double mean) {
  Counts counts{.first = static_cast<std::uint64_t>(mean)};
  std::vector<double>& p = counts.probabilities;
  for (; counts.first > 0 && p.back() > kNegligibleProbability; --counts.first) {
    p.push_back(p.back() * static_cast<double>(counts.first) / mean);
  }
  std::ranges::reverse(p);
  while (p.back() > kNegligibleProbability) {
    p.push_back(p.back() * mean / static_cast<double>(counts.first + p.size()));
  }
  counts.normalize();
  return counts;
}

}  // namespace covey
