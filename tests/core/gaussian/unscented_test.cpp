#include "covey/core/gaussian/unscented.h"

#include <array>
#include <cmath>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <gtest/gtest.h>

#include "covey/core/filtering/kalman_update.h"
#include "covey/core/filtering/prediction.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// The textbook's weighted sums over sigma points.
template <int M>
struct SigmaSums {
  template <class Function>
  SigmaSums(const Gaussian& state, const Function& function) {
    const Fixed<5, 5> root = Fixed<5, 5>(6 * state.covariance).llt().matrixL();
    std::vector<Fixed<5>> offsets(2, Fixed<5>::Zero());  // The centre weighs as much as a pair.
    for (int k = 0; k < 5; ++k) {
      offsets.insert(offsets.end(), {root.col(k), -root.col(k)});
    }
    for (const Fixed<5>& offset : offsets) {
      mean += function(state.mean + offset) / 12;
    }
    for (const Fixed<5>& offset : offsets) {
      const Fixed<M> deviation = function(state.mean + offset) - mean;
      covariance += deviation * deviation.transpose() / 12;
      cross += offset * deviation.transpose() / 12;
    }
  }

  Fixed<M> mean = Fixed<M>::Zero();
  Fixed<M, M> covariance = Fixed<M, M>::Zero();
  Fixed<5, M> cross = Fixed<5, M>::Zero();
};

class UnscentedTest : public testing::Test {
 protected:
  UnscentedTest() {
    state.covariance(kX, kY) = state.covariance(kY, kX) = 400;
    state.covariance(kX, kVx) = state.covariance(kVx, kX) = 100;
    set.set(0, state);
  }

  Gaussian state{Fixed<5>(20, -400, 30, 5, 0.1), Fixed<5>(2500, 900, 100, 50, 0.04).asDiagonal()};
  GaussianSet set{5, 1};
  Executor executor;
};

TEST_F(UnscentedTest, PredictsAsTheSumsOverSigmaPoints) {
  const auto motion = make_coordinated_turn({.acceleration_std = 1});
  const SigmaSums<5> sums(state, [&](const Vector& x) { return Fixed<5>(motion->moved(x, 3)); });
  predict(set, *motion, 3, executor, Linearizer::kUnscented);
  EXPECT_LT((set.means[0] - sums.mean).norm(), 1e-9);
  EXPECT_LT((set.covariances[0] - sums.covariance - motion->noise(3)).norm(), 1e-8);
  EXPECT_GT((sums.mean - motion->moved(state.mean, 3)).norm(), 1) << "the turn should bend";
}

TEST_F(UnscentedTest, UpdatesAsTheSumsOverSigmaPointsAcrossTheBearingsCut) {
  const auto sensor = make_range_bearing_sensor(test::radar(5, 0.05));
  const Scan scan = test::scan_at(0, {420, -3.1});
  const MeasurementBatch batch(scan, *sensor);
  const SigmaSums<2> sums(state, [](const Vector& x) {
    return Vector2(std::hypot(x[kX], x[kY]), kPi + std::atan2(-x[kX], -x[kY]));
  });
  const Matrix2 spread = sums.covariance + Matrix2(Vector2(25, 0.0025).asDiagonal());
  const Vector2 innovation = Vector2(420, kFullTurn - 3.1) - sums.mean;
  const Fixed<5, 2> gain = sums.cross * spread.inverse();

  const KalmanUpdate update(set, batch, executor, Linearizer::kUnscented);
  const Evidence evidence = update.weigh(6);
  ASSERT_EQ(evidence.likelihoods.size(), 1);
  EXPECT_NEAR(evidence.likelihoods[0][0].weight,
              0.9 * std::exp(-innovation.dot(spread.inverse() * innovation) / 2) /
                  (kFullTurn * std::sqrt(spread.determinant())),
              1e-12);
  GaussianSet posterior(5, 1);
  update.update(std::array{AssociationWeights{0, 0, evidence.likelihoods[0]}}, posterior);
  EXPECT_LT((posterior.means[0] - state.mean - gain * innovation).norm(), 1e-9);
  EXPECT_LT((posterior.covariances[0] - state.covariance + gain * spread * gain.transpose()).norm(),
            1e-8);
}

TEST(Whitening, InvertsTheRootOfASingularCovariance) {
  const Fixed<4, 2> factors{{0, 0}, {2, 1}, {4, 2}, {1, 3}};
  const Matrix root = square_root(factors * factors.transpose());
  ASSERT_EQ(root.cols(), 2);
  EXPECT_TRUE(Matrix2(whitening(root).lazyProduct(root)).isIdentity(1e-12));
}

}  // namespace
}  // namespace covey
