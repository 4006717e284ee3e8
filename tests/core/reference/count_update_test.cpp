#include "covey/core/reference/intensity/count_update.h"

#include <bit>
#include <cmath>
#include <numeric>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

/// Its range reaches 1e4932, so the plain formulas can be taken as they stand.
using Wide = long double;

struct CountProblem {
  Counts before;
  double survival = 1;
  double births = 0;
  double mass = 1;
  double missed = 0;  ///< The probability.
  std::vector<double> shares;

  [[nodiscard]] std::optional<CountUpdate> solve() const {
    return update_count(PredictedCount(before, survival, births), mass, missed * mass, shares);
  }

  [[nodiscard]] std::vector<Wide> predicted(std::size_t most) const {
    std::vector<Wide> survivors(most + 1);
    for (std::size_t n = before.end(); n-- > 0;) {  // Horner's rule on the generating function.
      for (std::size_t k = most; k > 0; --k) {
        survivors[k] = survivors[k] * (1 - survival) + survivors[k - 1] * survival;
      }
      survivors[0] = survivors[0] * (1 - survival) +
                     (n >= before.first ? before.probabilities[n - before.first] : 0);
    }
    std::vector<Wide> total(most + 1);
    Wide poisson = std::exp(-Wide{births});
    for (std::size_t born = 0; born <= most; ++born) {
      for (std::size_t n = born; n <= most; ++n) {
        total[n] += poisson * survivors[n - born];
      }
      poisson *= births / Wide(born + 1);
    }
    return total;
  }

  /// The ways for n targets to make k given measurements and miss otherwise, over mass to the k.
  [[nodiscard]] Wide ways(std::size_t n, std::size_t k) const {
    return k > n ? 0
                 : std::tgamma(Wide(n + 1)) / std::tgamma(Wide(n - k + 1)) *
                       std::pow(Wide{missed}, n - k) / std::pow(Wide{mass}, k);
  }
};

double probability_of(std::size_t count, const Counts& counts) {
  return count >= counts.first && count < counts.end() ? counts.probabilities[count - counts.first]
                                                       : 0;
}

/// Sums over every number of targets and every subset of the measurements.
void expect_as_enumeration(const CountProblem& problem) {
  constexpr std::size_t kMost = 60;
  const std::size_t size = problem.shares.size();
  const std::vector<Wide> predicted = problem.predicted(kMost);
  std::vector<Wide> counts(kMost + 1);
  std::vector<Wide> from_targets(size);
  Wide missed = 0;
  for (std::size_t n = 0; n <= kMost; ++n) {
    for (unsigned subset = 0; subset < 1U << size; ++subset) {
      Wide weight = predicted[n] * problem.ways(n, std::popcount(subset));
      for (std::size_t j = 0; j < size; ++j) {
        weight *= (subset >> j & 1U) != 0 ? problem.shares[j] : 1 - problem.shares[j];
      }
      counts[n] += weight;
      missed += weight * (Wide(n) - std::popcount(subset));
      for (std::size_t j = 0; j < size; ++j) {
        from_targets[j] += weight * (subset >> j & 1U);
      }
    }
  }
  const Wide total = std::accumulate(counts.begin(), counts.end(), Wide{0});
  const std::optional<CountUpdate> update = problem.solve();
  ASSERT_EQ(update.has_value(), total > 0);
  for (std::size_t n = 0; update && n <= kMost; ++n) {
    EXPECT_NEAR(probability_of(n, update->counts), counts[n] / total, 1e-9) << n << " targets";
  }
  for (std::size_t j = 0; update && j < size; ++j) {
    EXPECT_NEAR(update->from_targets[j], from_targets[j] / total, 1e-9) << "measurement " << j;
  }
  if (update) {
    EXPECT_NEAR(update->missed_factor * problem.missed * problem.mass, missed / total, 1e-9);
  }
}

TEST(CountUpdate, EqualsEnumerationAlsoWhereProbabilitiesAreZeroOrOne) {
  Random random(5);
  const auto probability = [&] {
    const double draw = random.uniform();
    return draw < 0.25 ? std::round(4 * draw) : std::pow(random.uniform(), 1 + random() % 6);
  };
  for (int trial = 0; trial < 400 && !HasFailure(); ++trial) {
    SCOPED_TRACE(trial);
    std::vector<double> existences(random() % 7);
    std::ranges::generate(existences, probability);
    CountProblem problem{
        bernoulli_counts(existences), probability(), 3 * probability(),
        0.1 + 5 * random.uniform(),   probability(), std::vector<double>(random() % 8)};
    std::ranges::generate(problem.shares, probability);
    expect_as_enumeration(problem);
  }
}

std::vector<Wide> symmetric_functions(const std::vector<double>& shares, std::size_t left_out) {
  std::vector<Wide> e{1};
  for (std::size_t j = 0; j < shares.size(); ++j) {
    if (j != left_out) {
      e.push_back(0);
      for (std::size_t k = e.size(); k-- > 0;) {
        e[k] = e[k] * (1 - shares[j]) + (k > 0 ? e[k - 1] * shares[j] : 0);
      }
    }
  }
  return e;
}

void expect_as_plain_formulas(const CountProblem& problem) {
  constexpr std::size_t kMost = 520;
  const std::vector<Wide> predicted = problem.predicted(kMost);
  const std::vector<Wide> e = symmetric_functions(problem.shares, problem.shares.size());
  std::vector<Wide> counts(kMost + 1);
  std::vector<Wide> derivatives(e.size() + 1);
  for (std::size_t n = 0; n <= kMost; ++n) {
    Wide term = predicted[n] * problem.ways(n, 0);
    for (std::size_t k = 0; k <= n; term *= Wide(n - k) / problem.missed / problem.mass, ++k) {
      derivatives[k] += term;
      counts[n] += term * e[k];
    }
  }
  const Wide total = std::accumulate(counts.begin(), counts.end(), Wide{0});
  const CountUpdate update = problem.solve().value();
  for (std::size_t n = 0; n <= kMost; ++n) {
    ASSERT_NEAR(probability_of(n, update.counts), counts[n] / total, 1e-9) << n << " targets";
  }
  for (const std::size_t j : {0, 299, 300, 999}) {
    const std::vector<Wide> others = symmetric_functions(problem.shares, j);
    const Wide sum =
        std::inner_product(others.begin(), others.end(), derivatives.begin() + 1, Wide{0});
    EXPECT_NEAR(update.from_targets[j], problem.shares[j] * sum / total, 1e-9) << j;
  }
  const double detected = std::reduce(update.from_targets.begin(), update.from_targets.end());
  EXPECT_NEAR(cardinality_of(update.counts).mean,
              detected + update.missed_factor * problem.missed * problem.mass, 1e-6);
}

/// The first 300 of 1,000 measurements are within `doubt` of certain, and the rest near `rest`.
std::vector<double> crowded_scan(double doubt, double rest) {
  Random random(2);
  std::vector<double> shares(1000);
  for (std::size_t j = 0; j < shares.size(); ++j) {
    shares[j] = j < 300 ? 1 - doubt * random.uniform() : rest * random.uniform();
  }
  return shares;
}

TEST(CountUpdate, StaysExactAtAThousandMeasurementsOfThreeHundredTargets) {
  const Counts known = bernoulli_counts(std::vector<double>(320, 0.97));
  expect_as_plain_formulas({known, 0.99, 2, 310, 0.05, crowded_scan(0.1, 0.05)});
}

TEST(CountUpdate, BelievesThreeHundredTargetsThatThePriorAllButRulesOut) {
  expect_as_plain_formulas({{}, 1, 0.5, 0.5, 0.05, crowded_scan(1e-9, 1e-4)});
}

TEST(CountUpdate, HoldsAKnownCountAgainstAScanThatSuggestsFarMoreOrFewer) {
  const Counts known{300, {1}};
  expect_as_plain_formulas({known, 1, 1e-3, 300, 0.05, crowded_scan(0.1, 1)});
  expect_as_plain_formulas({known, 1, 1e-3, 300, 1e-3, crowded_scan(1, 1e-3)});
}

}  // namespace
}  // namespace covey
