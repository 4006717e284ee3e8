#include "covey/core/simd/backward_step.h"

#include <array>
#include <vector>

#include <Eigen/LU>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "covey/core/base/random.h"
#include "covey/core/gaussian/gaussian.h"

namespace covey::simd {
namespace {

constexpr std::uint32_t kCount = 19;  // More than two full vectors, and not three.
constexpr double kDt = 0.7;

/// The textbook's step, mixed with the filtered state by moments.
Gaussian plain_step(const Gaussian& filtered, const Gaussian& later, const Matrix& transition,
                    const Matrix& noise, double survived) {
  const Matrix spread = transition * filtered.covariance * transition.transpose() + noise;
  const Matrix gain = filtered.covariance * transition.transpose() * spread.inverse();
  MomentMatcher mixture;
  mixture.add(1 - survived, filtered);
  mixture.add(survived,
              {filtered.mean + gain * (later.mean - transition * filtered.mean),
               filtered.covariance + gain * (later.covariance - spread) * gain.transpose()});
  return mixture.result();
}

class BackwardStepTest : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  Matrix any(int rows, int columns) {
    return Matrix::NullaryExpr(rows, columns, [&] { return 2 * random.uniform() - 1; });
  }

  Matrix positive(int size) {
    const Matrix root = any(size, size);
    return root * root.transpose() + Matrix::Identity(size, size) / 10;
  }

  GaussianSet gaussians(int size) {
    GaussianSet set(size, kCount);
    for (std::size_t i = 0; i < kCount; ++i) {
      set.set(i, {any(size, 1), positive(size)});
    }
    return set;
  }

  void expect_as_plain(int size, bool is_constant_velocity) {
    const GaussianSet filtered = gaussians(size);
    const GaussianSet later = gaussians(size);
    const std::array noises{positive(size), positive(size)};
    GaussianSet smoothed = later;
    Linearization linear(size, size, kCount);
    std::vector<BackwardStep::Request> requests;
    for (std::uint32_t k = 0; k < kCount; ++k) {
      const std::size_t length = k % 3 == 0 ? 0 : 1;
      requests.push_back({filtered.means[k / 2].data(), filtered.covariances[k / 2].data(),
                          smoothed.means[kCount - 1 - k].data(),
                          smoothed.covariances[kCount - 1 - k].data(), noises[length].data(),
                          kDt + static_cast<double>(length), k < 2 ? k : random.uniform()});
      Matrix transition = any(size, size);
      if (is_constant_velocity) {
        transition.setIdentity();
        transition(kX, kVx) = transition(kY, kVy) = requests.back().dt;
      }
      linear.jacobians[k] = transition;
      linear.values[k] = transition * filtered.means[k / 2];
    }
    take({requests, size, is_constant_velocity ? nullptr : linear.values[0].data(),
          is_constant_velocity ? nullptr : linear.jacobians[0].data()});
    for (std::size_t k = 0; k < kCount; ++k) {
      const std::size_t slot = kCount - 1 - k;
      const Gaussian exact = plain_step(filtered.get(k / 2), later.get(slot), linear.jacobians[k],
                                        noises[k % 3 == 0 ? 0 : 1], requests[k].survived);
      EXPECT_LT((smoothed.means[slot] - exact.mean).norm(), 1e-10);
      EXPECT_LT((smoothed.covariances[slot] - exact.covariance).norm(), 1e-10);
    }
  }

  Random random{1};
};

INSTANTIATE_TEST_SUITE_P(Targets, BackwardStepTest,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& entry) { return hwy::TargetName(entry.param); });

TEST_P(BackwardStepTest, EqualsThePlainStep) {
  expect_as_plain(4, /*is_constant_velocity=*/true);
  for (const int size : {4, 5, kMaxStateSize}) {
    expect_as_plain(size, /*is_constant_velocity=*/false);
  }
}

}  // namespace
}  // namespace covey::simd
