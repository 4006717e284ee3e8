#include <gmock/gmock.h>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/filtering/kalman_update.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"
#include "random_prior.h"

namespace covey {
namespace {

class DirectUpdate : public testing::TestWithParam<StateLayout> {};

TEST_P(DirectUpdate, AgreesWithConditioningPairByPair) {
  const StateLayout layout = GetParam();
  SensorOptions options = test::camera(1, 0.9, 0);
  Scan scan = test::scan_at(0, {2, -1, -1, 3});
  scan.covariances = {4, 1, 3, 1, -0.5, 2};
  if (layout.climbs) {
    options.noise_std["z"] = 1;
    scan.measurements = {2, -1, 3, -1, 3, 0};
    scan.covariances = {4, 1, -1, 3, 0.5, 2, 1, 0, 0.3, 2, 0, 5};
  }
  const auto sensor = make_position_sensor(options, {layout});
  const MeasurementBatch batch(scan, *sensor);
  const GaussianSet states = test::random_prior(layout.size());
  const Gaussian prior = states.get(0);
  const Executor executor;
  const KalmanUpdate update(states, batch, executor, Linearizer::kExtended);

  const std::array detections{Pair{0, 0.5}, Pair{1, 0.2}};
  const Evidence evidence = update.weigh(10);
  MomentMatcher mixture;
  mixture.add(0.1, prior);
  for (const auto& [j, weight] : detections) {
    const Conditioned twin = condition(prior, batch, j);
    EXPECT_NEAR(weight_of(j, evidence.likelihoods[0]) / twin.likelihood, 0.9, 1e-10);
    mixture.add(weight, twin.state);
  }
  GaussianSet posteriors(layout.size(), 1);
  update.update(std::array{AssociationWeights{0, 0.1, detections}}, posteriors);
  EXPECT_TRUE(posteriors.get(0).mean.isApprox(mixture.result().mean, 1e-10));
  EXPECT_TRUE(posteriors.get(0).covariance.isApprox(mixture.result().covariance, 1e-10));
}

INSTANTIATE_TEST_SUITE_P(Layouts, DirectUpdate,
                         testing::Values(StateLayout{}, StateLayout{.turns = true},
                                         StateLayout{.climbs = true},
                                         StateLayout{.turns = true, .climbs = true}),
                         [](const auto& info) { return std::to_string(info.param.size()); });

}  // namespace
}  // namespace covey
