#include "covey/core/reporting/cardinality.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include <gtest/gtest.h>

namespace covey {
namespace {

double probability_of(const Cardinality& cardinality, std::size_t count) {
  const std::size_t index = count - cardinality.first_count;
  return index < cardinality.probabilities.size() ? cardinality.probabilities[index] : 0;
}

double log_factorial(int n) {
  double sum = 0;
  for (int k = 2; k <= n; ++k) {
    sum += std::log(k);
  }
  return sum;
}

double poisson_probability(int count, double mean) {
  return std::exp(count * std::log(mean) - mean - log_factorial(count));
}

void add_trial(double p, std::vector<double>& probabilities) {
  probabilities.push_back(0);
  for (std::size_t n = probabilities.size(); n-- > 0;) {
    probabilities[n] = probabilities[n] * (1 - p) + (n > 0 ? probabilities[n - 1] * p : 0);
  }
}

TEST(Cardinality, AgreesWithThePlainRecursionWhereNearlyAllAreDecided) {
  for (const std::size_t count : {65, 3000}) {
    for (const double doubt : {0.0, 1e-9, 0.019, 0.03}) {
      std::vector<double> existences;
      std::vector<double> exact{1};
      for (std::size_t i = 0; i < count; ++i) {
        const double own = i % 2 == 0 ? doubt : doubt * static_cast<double>(i % 7) / 7;
        const double p = existences.emplace_back(i % 50 == 0 ? 1 - own : own);
        add_trial(p, exact);
      }
      const Cardinality few = cardinality_of(existences, 0);
      std::ranges::transform(existences, existences.begin(), [](double p) { return 1 - p; });
      const Cardinality many = cardinality_of(existences, 0);
      for (std::size_t n = 0; n <= count; ++n) {
        ASSERT_NEAR(probability_of(few, n), exact[n], 1e-12) << count << ' ' << doubt << ' ' << n;
        ASSERT_NEAR(probability_of(many, count - n), exact[n], 1e-12);
      }
    }
  }
}

TEST(Cardinality, AgreesWithEnumeratedSubsets) {
  const std::vector existences{0.9, 0.02, 1.0, 0.5, 0.0, 0.33, 0.999};
  constexpr double kUndetected = 1.7;
  std::vector<double> exact(40);
  for (unsigned subset = 0; subset < 1U << existences.size(); ++subset) {
    double probability = 1;
    for (std::size_t i = 0; i < existences.size(); ++i) {
      probability *= (subset >> i & 1U) != 0 ? existences[i] : 1 - existences[i];
    }
    for (int unseen = 0; unseen < 30; ++unseen) {
      exact[std::popcount(subset) + unseen] +=
          probability * poisson_probability(unseen, kUndetected);
    }
  }
  const Cardinality cardinality = cardinality_of(existences, kUndetected);
  double mean = 0;
  double square = 0;
  for (int count = 0; count < std::ssize(exact); ++count) {
    EXPECT_NEAR(probability_of(cardinality, count), exact[count], 1e-12) << count;
    mean += count * exact[count];
    square += count * count * exact[count];
  }
  EXPECT_EQ(cardinality.first_count, 1);
  EXPECT_NEAR(cardinality.mean, mean, 1e-10);
  EXPECT_NEAR(cardinality.variance, square - mean * mean, 1e-10);
}

TEST(Cardinality, OfManyEqualTracksIsBinomial) {
  constexpr int kTracks = 700;
  const Cardinality cardinality = cardinality_of(std::vector(kTracks, 0.3), 0);
  for (int count = 0; count <= kTracks; ++count) {
    const double exact =
        std::exp(log_factorial(kTracks) - log_factorial(count) - log_factorial(kTracks - count) +
                 count * std::log(0.3) + (kTracks - count) * std::log(0.7));
    EXPECT_NEAR(probability_of(cardinality, count), exact, 1e-11) << count;
  }
}

TEST(Cardinality, OfManyUndetectedTargetsDoesNotOverflow) {
  const Cardinality cardinality = cardinality_of({}, 5000.5);
  for (const int count : {4800, 5000, 5150}) {
    EXPECT_NEAR(probability_of(cardinality, count) / poisson_probability(count, 5000.5), 1, 1e-8);
  }
}

TEST(Cardinality, OfNothingIsCertainlyZero) {
  EXPECT_EQ(cardinality_of({}, 0).first_count, 0);
  EXPECT_EQ(cardinality_of({}, 0).probabilities, std::vector{1.0});
}

TEST(Cardinality, GivesOnlyMomentsWhenTooWide) {
  const Cardinality cardinality = cardinality_of({}, 2e6);
  EXPECT_EQ(cardinality.variance, 2e6);
  EXPECT_TRUE(cardinality.probabilities.empty());
}

}  // namespace
}  // namespace covey
