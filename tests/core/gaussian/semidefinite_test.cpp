#include "covey/core/gaussian/semidefinite.h"

#include <gtest/gtest.h>

namespace covey {
namespace {

Matrix kept_semidefinite(const Matrix& covariance) {
  GaussianSet set(4, 1);
  set.covariances[0] = covariance;
  keep_semidefinite(set);
  return set.covariances[0];
}

TEST(KeepSemidefinite, LeavesASingularCovarianceAlone) {
  const Fixed<4> direction(3e7, 0, -0.1, 7e-9);
  const Matrix needle = direction * direction.transpose();
  EXPECT_EQ(kept_semidefinite(needle), needle);
}

TEST(KeepSemidefinite, TakesOnlyItsOwnCorrelationsFromANegativeVariance) {
  Matrix covariance = Matrix::Identity(4, 4);
  covariance(0, 0) = -1e-9;
  covariance(0, 1) = covariance(2, 3) = 0.5;
  const Matrix kept = kept_semidefinite(covariance);
  EXPECT_EQ(kept.row(0).norm(), 0);
  EXPECT_NEAR(kept(2, 3), 0.5, 1e-8);
}

// Four terms cannot all have a correlation below -1/3.
TEST(KeepSemidefinite, ShrinksCorrelationsThatFitOnlyInPairs) {
  Matrix covariance = Matrix::Constant(4, 4, -0.34);
  covariance.diagonal().setOnes();
  const Matrix kept = kept_semidefinite(covariance);
  EXPECT_EQ(kept.trace(), 4);
  EXPECT_GE(kept(0, 1), -1.0 / 3);
  EXPECT_LT(kept(0, 1), -0.32);
}

}  // namespace
}  // namespace covey
