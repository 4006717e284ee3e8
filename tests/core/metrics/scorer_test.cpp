#include "covey/core/metrics/scorer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/base/invalid_input.h"
#include "covey/core/base/random.h"
#include "covey/core/metrics/assignment.h"

namespace covey {
namespace {

using Points = std::vector<IdentifiedPoint>;

/// The least sum of cost(i, j) over all permutations of `size`.
template <class Cost>
double cheapest_permutation(std::size_t size, const Cost& cost) {
  std::vector<std::size_t> partners(size);
  std::iota(partners.begin(), partners.end(), 0);
  double least = INFINITY;
  for (bool more = true; more; more = std::ranges::next_permutation(partners).found) {
    double total = 0;
    for (std::size_t i = 0; i < size; ++i) {
      total += cost(i, partners[i]);
    }
    least = std::min(least, total);
  }
  return least;
}

/// Costs are whole numbers, so that ties are common.
std::vector<std::vector<Candidate>> random_candidates(std::size_t side, Random& random) {
  std::vector<std::vector<Candidate>> rows(side);
  for (auto& row : rows) {
    for (std::size_t column = 0; column < side; ++column) {
      if (random.uniform() < 0.5) {
        row.push_back({column, std::floor(12 * random.uniform())});
      }
    }
  }
  return rows;
}

TEST(Assignment, CostsAsLittleAsBruteForce) {
  constexpr double kUnassigned = 9;
  Random random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const std::size_t side = trial % 7;
    const auto rows = random_candidates(side, random);
    const auto cost = [&](std::size_t row, std::size_t column) {
      const auto found = std::ranges::find(rows[row], column, &Candidate::column);
      return found == rows[row].end() ? kUnassigned : std::min(found->cost, kUnassigned);
    };
    const auto matches = assign(rows, side, kUnassigned);
    ASSERT_EQ(matches.size(), side);
    double total = 0;
    std::set<std::size_t> taken;
    for (std::size_t row = 0; row < side; ++row) {
      const auto& match = matches[row];
      total += match ? match->cost : kUnassigned;
      EXPECT_TRUE(!match || match->cost == cost(row, match->column));
      EXPECT_TRUE(!match || taken.insert(match->column).second);
    }
    ASSERT_EQ(total, cheapest_permutation(side, cost)) << "in trial " << trial;
  }
}

Points random_points(Random& random) {
  Points points(random() % 6);
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = {i, {30 * random.uniform(), 30 * random.uniform()}};
  }
  return points;
}

TEST(Scorer, AgreesWithTheDefinitionsOfOspaAndGospa) {
  constexpr double kCutoff = 12;
  Random random(2);
  for (int trial = 0; trial < 300; ++trial) {
    const double order = 1 + 0.5 * (trial % 3);
    const Points truth = random_points(random);
    const Points estimates = random_points(random);
    const std::size_t larger = std::max(truth.size(), estimates.size());
    const auto least_cost = [&](double unpaired_share) {
      return cheapest_permutation(larger, [&](std::size_t i, std::size_t j) {
        if (i >= truth.size() || j >= estimates.size()) {
          return unpaired_share * std::pow(kCutoff, order);
        }
        const double distance = std::hypot(truth[i].position.x - estimates[j].position.x,
                                           truth[i].position.y - estimates[j].position.y);
        return std::pow(std::min(distance, kCutoff), order);
      });
    };
    const Score score = Scorer(kCutoff, order).add(truth, estimates);
    EXPECT_NEAR(score.ospa, larger == 0 ? 0 : std::pow(least_cost(1) / larger, 1 / order), 1e-9);
    EXPECT_NEAR(score.gospa, std::pow(least_cost(0.5), 1 / order), 1e-9);
  }
}

TEST(Scorer, CountsSwitchesAcrossGapsAndAveragesTheRest) {
  const Points truth{{1, {0, 0}}, {2, {100, 0}}};
  Scorer scorer(10, 1);
  EXPECT_THAT(scorer.add(truth, Points{{7, {0, 0}}, {8, {100, 0}}}),
              testing::FieldsAre(0, 0, 0, 0, 0, 0, 0));
  EXPECT_THAT(scorer.add(truth, Points{{8, {0, 0}}, {7, {100, 0}}}),
              testing::FieldsAre(0, 0, 0, 0, 2, 0, 0));
  EXPECT_THAT(scorer.add(truth, Points{{9, {50, 0}}}), testing::FieldsAre(10, 15, 2, 1, 0, 5, 5));
  EXPECT_THAT(scorer.add(truth, Points{{8, {3, 4}}, {9, {100, 0}}}),
              testing::FieldsAre(2.5, 5, 0, 0, 1, 2.5, 0));
  EXPECT_EQ(scorer.times(), 4);
  EXPECT_THAT(scorer.mean(), testing::FieldsAre(3.125, 5, 0.5, 0.25, 3, 1.875, 1.25));
}

TEST(Scorer, SplitsOspaIntoLocalisationAndCardinality) {
  // One pair is 5 m apart, one is beyond the cut-off, and two points are left over.
  const Points four{{1, {0, 0}}, {2, {100, 0}}, {3, {200, 0}}, {4, {300, 0}}};
  const Points two{{1, {3, 4}}, {2, {50, 50}}};
  for (const Score& score : {Scorer(10, 2).add(four, two), Scorer(10, 2).add(two, four)}) {
    EXPECT_DOUBLE_EQ(score.localisation, std::sqrt((25 + 100) / 4.0));
    EXPECT_DOUBLE_EQ(score.cardinality, std::sqrt(2 * 100 / 4.0));
    EXPECT_DOUBLE_EQ(score.ospa, std::hypot(score.localisation, score.cardinality));
  }
}

TEST(Scorer, RefusesParametersThatGiveNoMetric) {
  EXPECT_THROW(Scorer(0, 1), InvalidInput);
  EXPECT_THROW(Scorer(10, 0.5), InvalidInput);
}

}  // namespace
}  // namespace covey
