// Each attribute's model against Bayes' rule, summed or integrated over all true values.

#include <cmath>
#include <numeric>

#include <gmock/gmock.h>

#include "covey/core/attributes/altitude.h"
#include "covey/core/attributes/classes.h"
#include "covey/core/attributes/identity.h"
#include "covey/core/base/angle.h"
#include "covey/core/models/slant_range.h"

namespace covey::test {
namespace {

using Values = Eigen::ArrayXd;

constexpr std::array kDetections{Pair{0, 0.5}, Pair{1, 0.3}};
constexpr AssociationWeights kOutcomes{.missed = 0.2, .detections = kDetections};

/// The mixture over kOutcomes, each with its likelihood for each true value.
Values posterior_of(const Values& prior, const Values& miss, const std::array<Values, 2>& ratios) {
  Values sum = kOutcomes.missed * prior * miss / (prior * miss).sum();
  for (const auto& [j, weight] : kDetections) {
    sum += weight * prior * ratios.at(j) / (prior * ratios.at(j)).sum();
  }
  return sum;
}

TEST(AttributeModels, OfACodeEqualsTheSumOverAllCodes) {
  constexpr int kCount = 4096;
  Values prior = Values::Constant(kCount, 0.4 / kCount);
  prior[0] += 0.6;
  std::array<Values, 2> ratios;
  for (int j = 0; j < 2; ++j) {
    ratios.at(j) = Values::Constant(kCount, kCodes.garbled);
    ratios.at(j)[j] += (1 - kCodes.garbled) * kCount;
  }
  const std::vector<std::string> names{"0000", "0001"};
  const IdentityModel model(1, names);
  TrackAttributes track{.identities = {{1, "0000", 0.6}}};
  for (int j = 0; j < 2; ++j) {
    EXPECT_NEAR(model.likelihood_ratio(track, j), (prior * ratios.at(j)).sum(), 1e-9);
  }
  model.update(track, kOutcomes, 0.9);
  const Values exact = posterior_of(prior, Values::Ones(kCount), ratios);
  ASSERT_EQ(track.identities.size(), 2);
  for (int j = 0; j < 2; ++j) {
    EXPECT_EQ(track.identities[j].name, names[j]);
    // A candidate has only what it has over any other code.
    EXPECT_NEAR(track.identities[j].probability, exact[j] - exact[2], 1e-12);
  }
}

TEST(AttributeModels, OfAClassEqualsTheSumOverAllClasses) {
  const std::vector<std::string> classes{"bird", "drone", "kite"};
  const std::vector<std::string> names{"drone", ""};
  const std::vector<double> shares{0.5, 0.3, 0.2};
  const ClassModel model(classes, shares, {.class_accuracy = 0.8, .detects = {"drone", "kite"}},
                         names);
  const Values prior = Vector3(shares.data());
  const Values detects = Vector3(0, 1, 1);
  const std::array<Values, 2> ratios{detects * 3 * Vector3(0.1, 0.8, 0.1).array(), detects};
  TrackAttributes track;
  EXPECT_DOUBLE_EQ(model.detectable(track), 0.5);
  for (int j = 0; j < 2; ++j) {
    EXPECT_NEAR(model.likelihood_ratio(track, j), (prior * ratios.at(j)).sum(), 1e-12);
  }
  model.update(track, kOutcomes, 0.9 * 0.5);
  const Values exact = posterior_of(prior, 1 - 0.9 * detects, ratios);
  EXPECT_THAT(
      track.class_probabilities,
      testing::Pointwise(testing::DoubleNear(1e-12), std::vector(exact.begin(), exact.end())));
}

TEST(AttributeModels, OfAnAltitudeEqualsTheIntegralOverAllAltitudes) {
  const AltitudeOptions options;
  const Values heights = Values::LinSpaced(2001, 2000, 4000);
  const auto normal = [&](double mean, double deviation) -> Values {
    return (-((heights - mean) / deviation).square() / 2).exp() / deviation / std::sqrt(kFullTurn);
  };
  const std::vector<double> altitudes{3030, 2830};
  std::array<Values, 2> ratios;
  for (int j = 0; j < 2; ++j) {
    ratios.at(j) = (1 - options.garbled) * options.span * normal(altitudes[j], options.noise_std) +
                   options.garbled;
  }
  const Values prior = normal(3000, 40);
  const AltitudeModel model({}, altitudes);
  TrackAttributes track{.flights = {{{}, {3000, 0}, Matrix2{{1600, 0}, {0, 25}}}}};
  for (int j = 0; j < 2; ++j) {
    EXPECT_NEAR(model.likelihood_ratio(track, j), (prior * ratios.at(j)).sum(), 1e-6);
  }
  model.update(track, kOutcomes, 0.9);
  const Values exact = posterior_of(prior, Values::Ones(heights.size()), ratios);
  const double mean = (exact * heights).sum();
  EXPECT_NEAR(track.flights.back().mean[0], mean, 1e-6);
  EXPECT_NEAR(track.flights.back().covariance(0, 0), (exact * (heights - mean).square()).sum(),
              1e-4);
}

TEST(GroundRange, UndoesTheChordToAPointAboveARoundEarth) {
  constexpr double kRadius = 6'371'000;
  for (const double ground : {500.0, 40e3, 400e3}) {
    const double angle = ground / kRadius;
    const Vector2 aircraft = (kRadius + 11'000) * Vector2(std::sin(angle), std::cos(angle));
    EXPECT_NEAR(ground_range((aircraft - Vector2(0, kRadius + 30)).norm(), 11'000, 30), ground,
                1e-4);
  }
  EXPECT_EQ(ground_range(9000, 11'000, 30), 0);
}

}  // namespace
}  // namespace covey::test
