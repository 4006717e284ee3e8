#include "covey/core/association/belief_propagation.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"

namespace covey {
namespace {

using testing::DoubleNear;
using testing::Pointwise;
using Row = std::vector<double>;

/// Each track's row holds its miss, and then an entry per measurement.
struct DenseAssociation {
  std::vector<Row> tracks;
  Row unclaimed;
};

DenseAssociation propagated(DenseAssociation dense) {
  Association weights{.unclaimed = dense.unclaimed};
  for (const Row& row : dense.tracks) {
    weights.missed.push_back(row[0]);
    for (MeasurementIndex j = 0; j < dense.unclaimed.size(); ++j) {
      weights.pairs.add(j, row[j + 1]);
    }
    weights.pairs.end_row();
  }
  const AssociationMarginals marginals = propagate_beliefs(weights, {});
  for (std::size_t i = 0; i < dense.tracks.size(); ++i) {
    dense.tracks[i][0] = marginals.missed[i];
    for (const auto& [j, probability] : marginals.pairs[i]) {
      dense.tracks[i][j + 1] = probability;
    }
  }
  return {dense.tracks, marginals.unclaimed};
}

/// The weight of the event in which track i takes column `choices[i]`.
double event_weight(const DenseAssociation& weights, const std::vector<std::size_t>& choices) {
  double weight = 1;
  for (std::size_t i = 0; i < choices.size(); ++i) {
    weight *= weights.tracks[i][choices[i]];
  }
  for (std::size_t j = 0; j < weights.unclaimed.size(); ++j) {
    const auto claims = std::ranges::count(choices, j + 1);
    if (claims != 1) {
      weight *= claims == 0 ? weights.unclaimed[j] : 0;
    }
  }
  return weight;
}

DenseAssociation enumerated(const DenseAssociation& weights) {
  const std::size_t columns = weights.unclaimed.size() + 1;
  std::vector<std::vector<std::size_t>> events{{}};
  for (std::size_t i = 0; i < weights.tracks.size(); ++i) {
    for (auto event : std::exchange(events, {})) {
      for (event.push_back(0); event.back() < columns; ++event.back()) {
        events.push_back(event);
      }
    }
  }
  double total = 0;
  for (const auto& event : events) {
    total += event_weight(weights, event);
  }
  DenseAssociation marginals{{weights.tracks.size(), Row(columns)}, Row(columns - 1)};
  for (const auto& event : events) {
    const double probability = event_weight(weights, event) / total;
    for (std::size_t i = 0; i < event.size(); ++i) {
      marginals.tracks[i][event[i]] += probability;
    }
    for (std::size_t j = 1; j < columns; ++j) {
      marginals.unclaimed[j - 1] += std::ranges::count(event, j) == 0 ? probability : 0;
    }
  }
  return marginals;
}

void expect_as_enumerated(const DenseAssociation& weights, double tolerance) {
  const DenseAssociation actual = propagated(weights);
  const DenseAssociation exact = enumerated(weights);
  for (std::size_t i = 0; i < exact.tracks.size(); ++i) {
    EXPECT_THAT(actual.tracks[i], Pointwise(DoubleNear(tolerance), exact.tracks[i])) << i;
  }
  EXPECT_THAT(actual.unclaimed, Pointwise(DoubleNear(tolerance), exact.unclaimed));
}

/// Each new track or measurement joins at most one earlier node, so no loop can form.
DenseAssociation random_forest(Random& random) {
  constexpr std::size_t kSide = 4;
  const auto weight = [&] { return std::exp(8 * random.uniform() - 4); };
  DenseAssociation forest{{kSide, Row(kSide + 1)}, Row(kSide)};
  for (std::size_t k = 0; k < kSide; ++k) {
    forest.tracks[k][0] = weight();
    forest.unclaimed[k] = weight();
    if (k > 0 && random.uniform() < 0.85) {
      const std::size_t measurement = random() % k;
      forest.tracks[k][1 + measurement] = weight();
    }
    const std::size_t track = random() % (k + 1);
    forest.tracks[track][1 + k] = weight();
  }
  return forest;
}

TEST(BeliefPropagation, IsExactOnTrees) {
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    expect_as_enumerated(random_forest(random), 1e-6);
  }
}

TEST(BeliefPropagation, IsNearOnLoops) {
  Random random(2);
  for (int trial = 0; trial < 30; ++trial) {
    DenseAssociation weights{{4, Row(5)}, Row(4, 1)};
    for (Row& row : weights.tracks) {
      std::ranges::generate(row, [&] { return random.uniform(); });
      row[0] += 0.5;
    }
    expect_as_enumerated(weights, 0.03);
  }
}

TEST(BeliefPropagation, IsOverconfidentOnATightLoop) {
  const DenseAssociation weights{{{0.1, 2, 1, 0}, {0.2, 1.5, 1.2, 0.1}, {0.3, 0, 0.4, 3}},
                                 {0.05, 0.1, 0.5}};
  EXPECT_THAT(enumerated(weights).tracks[0],
              Pointwise(DoubleNear(1e-4), Row{0.0076, 0.6179, 0.3744, 0}));
  EXPECT_THAT(propagated(weights).tracks[0],
              Pointwise(DoubleNear(1e-4), Row{0.0239, 0.8555, 0.1206, 0}));
}

TEST(BeliefPropagation, TakesATrackThatCannotBeMissed) {
  expect_as_enumerated({{{0, 1, 0}, {0.5, 9, 2}}, {0.3, 0.4}}, 1e-9);
}

TEST(BeliefPropagation, TakesAMeasurementThatCannotBeClutter) {
  expect_as_enumerated({{{0.5, 1, 0}, {0.2, 3, 2}}, {0, 0.4}}, 1e-9);
}

TEST(BeliefPropagation, LeavesUnpairedTracksMissedAndMeasurementsUnclaimed) {
  const DenseAssociation marginals = propagated({{{0, 0, 0}, {0.3, 0, 0}}, {0, 2}});
  EXPECT_THAT(marginals.tracks, testing::Each(Row{1, 0, 0}));
  EXPECT_EQ(marginals.unclaimed, (Row{1, 1}));
}

// Taking "all other terms" as the total minus one's own would lose the misses' weights here.
TEST(BeliefPropagation, SharesAMeasurementThatDominatesTwoTracks) {
  expect_as_enumerated({{{0.1, 1e20, 1}, {0.3, 2e20, 0}}, {1, 1}}, 1e-9);
}

TEST(Pairs, KeepsTheHeaviestOfACrowdedRowAndCountsTheRest) {
  const auto pairs = collect<Pairs>({}, 3, 2, [](Range range, Pairs& part) {
    for (std::size_t row = range.begin; row < range.end; ++row) {
      for (MeasurementIndex j = 0; j <= Pairs::kMostPerRow + row; ++j) {
        part.add(j, j);
      }
      part.end_row();
    }
  });
  ASSERT_EQ(pairs.rows(), 3);
  EXPECT_EQ(pairs.dropped(), 0 + 1 + 2);
  for (std::size_t row = 0; row < 3; ++row) {
    EXPECT_EQ(pairs[row].size(), Pairs::kMostPerRow);
    EXPECT_EQ(std::ranges::min(pairs[row], {}, &Pair::weight).measurement, row + 1);
  }
}

}  // namespace
}  // namespace covey
