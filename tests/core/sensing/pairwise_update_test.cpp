#include <Eigen/LU>
#include <gmock/gmock.h>

#include "covey/core/filtering/kalman_update.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"
#include "random_prior.h"

namespace covey {
namespace {

struct RadarKind {
  std::string name;
  StateLayout layout;
  NamedValues further_noises;
};

class PairwiseUpdate : public testing::TestWithParam<RadarKind> {};

// So far from the radar one line holds, and the update is the textbook's extended Kalman filter.
TEST_P(PairwiseUpdate, IsTheExtendedKalmanFilter) {
  const StateLayout layout = GetParam().layout;
  const int size = layout.size();
  SensorOptions options = test::radar(2, 0.003, 0.9, 0);
  options.noise_std.insert(GetParam().further_noises.begin(), GetParam().further_noises.end());
  const auto sensor = make_range_bearing_sensor(options, {layout});
  GaussianSet states = test::random_prior(size);
  states.means[0].topRows<2>() << 600, 500;
  const Gaussian prior = states.get(0);

  const Linearization linear = sensor->linearize(values_of(prior.mean), size, {});
  const Matrix slope = linear.jacobians[0];
  const Matrix spread = slope * prior.covariance * slope.transpose() +
                        Matrix(sensor->noise_std().cwiseAbs2().asDiagonal());
  const Matrix gain = prior.covariance * slope.transpose() * spread.inverse();
  const std::array<Vector, 2> innovations{sensor->noise_std(), -0.5 * sensor->noise_std()};
  Scan scan = test::scan_at(0, {}, "radar");
  for (const Vector& innovation : innovations) {
    const Vector measured = linear.values[0] + innovation;
    scan.measurements.insert(scan.measurements.end(), measured.begin(), measured.end());
  }
  const MeasurementBatch batch(scan, *sensor);
  const Executor executor;
  const KalmanUpdate update(states, batch, executor, Linearizer::kExtended);

  const std::array detections{Pair{0, 0.5}, Pair{1, 0.2}};
  const Evidence evidence = update.weigh(10);
  MomentMatcher mixture;
  mixture.add(0.1, prior);
  Gaussian last;
  for (const auto& [j, weight] : detections) {
    const double density = std::exp(-innovations[j].dot(spread.inverse() * innovations[j]) / 2) /
                           std::sqrt((kFullTurn * spread).determinant());
    EXPECT_NEAR(weight_of(j, evidence.likelihoods[0]) / density, 0.9, 1e-9);
    last = {prior.mean + gain * innovations[j],
            prior.covariance - gain * spread * gain.transpose()};
    mixture.add(weight, last);
  }
  GaussianSet posteriors(size, 2);
  update.update(std::array{AssociationWeights{0, 0.1, detections},
                           AssociationWeights{0, 0, std::span(detections).last(1)}},
                posteriors);
  for (const auto& [k, expected] : {std::pair{0, mixture.result()}, {1, last}}) {
    EXPECT_TRUE(posteriors.get(k).mean.isApprox(expected.mean, 1e-10)) << k;
    EXPECT_TRUE(posteriors.get(k).covariance.isApprox(expected.covariance, 1e-9)) << k;
  }
}

TEST_P(PairwiseUpdate, SeeksNoMeasurementsForAPriorOutOfView) {
  const StateLayout layout = GetParam().layout;
  SensorOptions options = test::radar(2, 0.003, 0.9, 0);
  options.noise_std.insert(GetParam().further_noises.begin(), GetParam().further_noises.end());
  const auto sensor = make_range_bearing_sensor(options, {layout});
  const Scan placeholders =
      test::scan_at(0, std::vector<double>(600 * options.noise_std.size()), "radar");
  const MeasurementBatch batch(placeholders, *sensor);
  GaussianSet states(layout.size(), 1);
  states.set(
      0, {Vector::Constant(layout.size(), 1e4), Matrix::Identity(layout.size(), layout.size())});
  const Executor executor;
  const Pairs pairs =
      KalmanUpdate(states, batch, executor, Linearizer::kExtended).weigh(10).likelihoods;
  EXPECT_EQ(pairs.size(), 0);
  EXPECT_EQ(pairs.dropped(), 0);
}

INSTANTIATE_TEST_SUITE_P(
    Radars, PairwiseUpdate,
    testing::Values(
        RadarKind{"Doppler", {}, {{"range_rate", 1}}},
        RadarKind{"DopplerTurning", {.turns = true}, {{"range_rate", 1}}},
        RadarKind{"Spherical", {.climbs = true}, {{"elevation", 0.004}}},
        RadarKind{"SphericalDoppler", {.climbs = true}, {{"elevation", 0.004}, {"range_rate", 1}}}),
    [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace covey
