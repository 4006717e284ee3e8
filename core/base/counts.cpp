#include "covey/core/base/counts.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <Eigen/Core>

#include "covey/core/base/parallel.h"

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
    if (one_fewer * success > kNegligibleProbability) {
      counts.probabilities.push_back(one_fewer * success);
    }
  }
  counts.cut_tails();
  return counts;
}

/// The successes in trials whose odds are all below kRareOdds.
///
/// The probability of n is in proportion to the elementary symmetric polynomial e(n) of the odds.
/// With p(k) for the sum of their k-th powers, Newton's identities give
///
///     n e(n) = p(1) e(n - 1) - p(2) e(n - 2) + p(3) e(n - 3) - ...
///
/// and for such odds, only the first few terms count.
class RareSuccesses {
 public:
  static constexpr double kRareOdds = 0.02;
  /// With more trials, the recursion would run long enough to lose digits.
  static constexpr std::size_t kMostTrials = 2048;

  void add(double odds) {
    const double squared = odds * odds;
    Eigen::Array2d powers(odds, squared);
    for (int k = 0; k < kPowers; k += 2) {
      sums_.segment<2>(k) += powers;
      powers *= squared;
    }
  }

  [[nodiscard]] Counts counts() const {
    Counts counts;
    std::vector<double>& e = counts.probabilities;
    for (double peak = 1; e.back() > kNegligibleProbability * peak;) {
      double sum = 0;
      for (auto k = std::min<std::ptrdiff_t>(std::ssize(e), kPowers); k > 0; --k) {
        sum = sums_[k - 1] * e[e.size() - k] - sum;
      }
      peak = std::max(peak, e.emplace_back(sum / static_cast<double>(e.size())));
    }
    counts.normalize();
    counts.cut_tails();
    return counts;
  }

 private:
  static constexpr int kPowers = 10;

  Eigen::Array<double, kPowers, 1> sums_ = Eigen::Array<double, kPowers, 1>::Zero();
};

/// Of the trials that are all but decided. It appends the others to `open`.
Counts near_certainties(std::span<const double> trials, std::vector<double>& open) {
  RareSuccesses successes;
  RareSuccesses failures;
  std::uint64_t likely = 0;
  for (const double p : trials) {
    if (1 - p < RareSuccesses::kRareOdds * p) {
      failures.add((1 - p) / p);
      ++likely;
    } else if (p < RareSuccesses::kRareOdds * (1 - p)) {
      successes.add(p / (1 - p));
    } else {
      open.push_back(p);
    }
  }
  Counts rest = failures.counts();
  rest.probabilities.resize(std::min(rest.end(), likely + 1) - rest.first);
  rest.first = likely + 1 - rest.end();
  std::ranges::reverse(rest.probabilities);
  return convolve(rest, successes.counts());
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
  if (probabilities.size() <= kFew) {
    return few_bernoullis(probabilities);
  }
  std::vector<Counts> parts;
  std::vector<double> open;
  for_each_part({0, probabilities.size()}, RareSuccesses::kMostTrials, [&](Range range) {
    parts.push_back(near_certainties(probabilities.subspan(range.begin, range.size()), open));
  });
  for_each_part({0, open.size()}, kFew, [&](Range range) {
    parts.push_back(few_bernoullis(std::span(open).subspan(range.begin, range.size())));
  });
  for (std::size_t stride = 1; stride < parts.size(); stride *= 2) {
    for (std::size_t i = 0; i + stride < parts.size(); i += 2 * stride) {
      parts[i] = convolve(parts[i], parts[i + stride]);
    }
  }
  return parts.front();
}

// Built outwards from the mode by ratios, so that nothing overflows.
Counts poisson_counts(double mean) {
  Counts counts{.first = static_cast<std::uint64_t>(mean)};
  std::vector<double>& p = counts.probabilities;
  p.reserve(64);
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
