#include <gmock/gmock.h>

#include "covey/core/association/belief_propagation.h"
#include "covey/core/association/sharpening.h"
#include "covey/core/filters/estimator.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/reporting/cardinality.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

using testing::ElementsAre;

/// A target flies along y = 0. At scan 6 it is 3 m off, and a false alarm is nearer on the other
/// side.
std::vector<Scan> misleading_scans() {
  std::vector<Scan> scans;
  for (int second = 0; second < 12; ++second) {
    const double y = std::max(second - 5, 0) * 3.0;
    Scan& scan = scans.emplace_back(scan_at(second, {5.0 * second, y}));
    scan.tags = {"target"};
    if (second == 6) {
      scan.measurements.insert(scan.measurements.end(), {30, -2.6});
      scan.tags.emplace_back("false");
    }
  }
  return scans;
}

TEST(Hypotheses, LetTheSmootherTakeBackAWrongAssociation) {
  const auto history = [](const std::string& filter) {
    Pipeline pipeline = open_field(filter, camera(0.5));
    pipeline.motion.acceleration_density = 2;
    return track_all(pipeline, misleading_scans());
  };
  const History mixture = history("mixture-pmb");
  EXPECT_THAT(mixture.filtered[6].tags, ElementsAre("false"));
  EXPECT_THAT(mixture.smoothed[6].tags, ElementsAre("target"));
  EXPECT_NEAR(mixture.smoothed[6].state(0)[1], 3, 0.3);
  EXPECT_THAT(history("tombp").smoothed[6].tags, ElementsAre("false"));
}

TEST(Sharpening, RaisesTheCrossRatioAndKeepsTheSums) {
  const std::vector<Pair> first{{0, 0.6}, {1, 0.3}};
  const std::vector<Pair> second{{0, 0.3}, {1, 0.6}};
  const std::vector<Pair> lone{{2, 0.7}, {3, 0.2}};
  std::vector<Pair> storage;
  const std::vector<AssociationWeights> sharp =
      sharpened(std::vector<AssociationWeights>{{0, 0.1, first}, {1, 0.1, second}, {2, 0.1, lone}},
                4, 2, storage);
  EXPECT_NEAR(sharp[0].detections[0].weight, 0.9 * 4 / 5, 1e-12);
  EXPECT_NEAR(sharp[1].detections[0].weight, 0.9 / 5, 1e-12);
  EXPECT_NEAR(sharp[2].detections[0].weight, 0.7, 1e-12);
}

GaussianSet along_x(const std::vector<double>& positions) {
  GaussianSet set(4, positions.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    set.set(i, {positions[i] * Vector::Unit(4, 0), Matrix::Identity(4, 4)});
  }
  return set;
}

TEST(Reduction, GroupsNeighboursAndThenWhatIsPastTheCap) {
  const auto groups = [](std::size_t most) {
    Mixtures found;
    std::vector<Share> mixture{{0, 0.4}, {1, 0.3}, {2, 0.2}, {3, 0.1}};
    group_alike(along_x({0, 9, 9.5, 20}), mixture, 1, most, found);
    std::vector<std::vector<std::size_t>> members(found.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      std::ranges::transform(found[k], std::back_inserter(members[k]), &Share::member);
    }
    return members;
  };
  EXPECT_THAT(groups(8), ElementsAre(ElementsAre(1, 2), ElementsAre(0), ElementsAre(3)));
  EXPECT_THAT(groups(2), ElementsAre(ElementsAre(1, 2, 3), ElementsAre(0)));
}

TEST(Reduction, ReportsNearTheHeavierModeWithTheWholeError) {
  Mixtures mixtures;
  mixtures.add({0, 0.8});
  mixtures.add({1, 0.2});
  mixtures.end_row();
  const Gaussian estimate =
      central_estimates(along_x({0, 100}), mixtures, std::array<std::size_t, 1>{0}).get(0);
  const double x = estimate.mean[0];
  EXPECT_NEAR(x, 0, 1);
  EXPECT_NEAR(estimate.covariance(0, 0), 1 + 0.8 * x * x + 0.2 * (100 - x) * (100 - x), 1e-9);
}

TEST(Selection, DecidesWithinItsMarginByHowManyTargetsThereAre) {
  const auto chosen = [](const std::vector<double>& existences, double margin) {
    return Selection({.report_margin = margin})
        .of(existences, cardinality_of(existences, 0))
        .size();
  };
  EXPECT_EQ(chosen(std::vector(100, 0.4), 0), 0);
  EXPECT_NEAR(chosen(std::vector(100, 0.4), 0.25), 38, 2);
  // Alone, a track needs odds of 1.3.
  EXPECT_EQ(chosen({1, 0.56}, 0.25), 1);
  EXPECT_EQ(chosen({1, 0.57}, 0.25), 2);
}

TEST(Likelihood, OfAFirstScanIsThatOfAPoissonProcess) {
  const Pipeline pipeline =
      resolve(single_source("tombp", camera(3, 0.8, 2, 100), {.std = {{"x", 4}, {"y", 4}}}));
  EstimatorState state;
  Estimator estimator(pipeline, {}, simd::best_kernels(), state);
  const double clutter = 2.0 / (200 * 200);
  EXPECT_NEAR(estimator.log_likelihood(scan_at(0, {1, 2, 90, 90}), {}),
              -2 - 0.8 + std::log(clutter + 0.8 * round_gaussian(1, 2, 25)) + std::log(clutter),
              1e-9);
}

TEST(Likelihood, OfAnAssociationIsExactOnATree) {
  Association weights{.missed = {0.5, 0.25}, .unclaimed = {2, 3}};
  weights.pairs.add(0, 5);
  weights.pairs.add(1, 7);
  weights.pairs.end_row();
  weights.pairs.add(1, 11);
  weights.pairs.end_row();
  const double second_missed = 0.25 * (0.5 * 2 * 3 + 5 * 3 + 7 * 2);
  const double second_detected = 11 * (0.5 * 2 + 5);
  EXPECT_NEAR(log_total_weight(weights, propagate_beliefs(weights, {})),
              std::log(second_missed + second_detected), 1e-9);
}

}  // namespace
}  // namespace covey::test
