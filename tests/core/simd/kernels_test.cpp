#include "covey/core/simd/kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <gmock/gmock.h>
#include <hwy/targets.h>

#include "covey/core/base/angle.h"
#include "covey/core/base/random.h"
#include "covey/core/simd/columns.h"
#include "covey/test/scalar_kernels.h"

namespace covey::simd {
namespace {

// An odd number of blocks, and enough of them to cross any partial sum's span.
constexpr std::size_t kLength = 257 * kBlock;

void expect_close(ConstColumn actual, ConstColumn expected, double absolute, double relative = 0) {
  for (std::size_t i = 0; i < expected.size(); ++i) {
    ASSERT_NEAR(actual[i], expected[i], absolute + relative * std::abs(expected[i])) << "at " << i;
  }
}

void expect_close(WeightSums actual, WeightSums expected) {
  EXPECT_NEAR(actual.sum / expected.sum, 1, 1e-5);
  EXPECT_NEAR(actual.sum_of_squares / expected.sum_of_squares, 1, 1e-5);
}

/// `fast` works on `ours`, and `plain` on `theirs`, which start equal.
class KernelsTest : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(GetParam());
    fast = best_kernels();
    hwy::SetSupportedTargetsForTest(0);
    ASSERT_EQ(fast.name, hwy::TargetName(GetParam()));
  }

  void fill(int column, double low, double high) {
    for (std::size_t i = 0; i < kLength; ++i) {
      ours[column][i] = theirs[column][i] =
          static_cast<float>(low + (high - low) * random.uniform());
    }
  }

  Kernels fast{};
  const Kernels& plain = test::scalar_kernels();
  Random random{1};
  Columns ours{8, kLength};
  Columns theirs{8, kLength};
};

INSTANTIATE_TEST_SUITE_P(InstructionSets, KernelsTest,
                         testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST(Threefry, GivesThePublishedAnswer) {
  EXPECT_THAT(test::threefry(0, {0, 0}), testing::ElementsAre(0x6b200159U, 0x99ba4efeU));
}

TEST_P(KernelsTest, DrawsUniformsToTheBit) {
  for (const std::uint64_t key : {0UL, 0x0123456789abcdefUL, ~0UL}) {
    fast.draw_uniforms(key, ours[0], ours[1]);
    plain.draw_uniforms(key, theirs[0], theirs[1]);
    expect_close(ours[0], theirs[0], 0);
    expect_close(ours[1], theirs[1], 0);
  }
}

TEST_P(KernelsTest, DrawsIndependentStandardNormals) {
  fast.draw_normals(42, ours[0], ours[1]);
  plain.draw_normals(42, theirs[0], theirs[1]);
  expect_close(ours[0], theirs[0], 1e-5);
  expect_close(ours[1], theirs[1], 1e-5);

  const double error = 4 / std::sqrt(kLength);
  EXPECT_NEAR(plain.sum(ours[0]).sum / kLength, 0, error);
  EXPECT_NEAR(plain.sum(ours[1]).sum_of_squares / kLength, 1, 1.5 * error);
  EXPECT_NEAR(plain.dot(ours[0], ours[1]) / kLength, 0, error);
}

TEST_P(KernelsTest, CombinesAnyNumberOfColumnsInPlace) {
  for (int count = 0; count <= 5; ++count) {
    std::vector<ScaledColumn> our_terms;
    std::vector<ScaledColumn> their_terms;
    for (int k = 0; k < count; ++k) {
      fill(k, -10, 10);
      our_terms.push_back({ours[k], 1.5F - static_cast<float>(k)});
      their_terms.push_back({theirs[k], our_terms.back().scale});
    }
    fast.combine(3, our_terms, ours[0]);
    plain.combine(3, their_terms, theirs[0]);
    expect_close(ours[0], theirs[0], 2e-5);
  }
}

TEST_P(KernelsTest, MultipliesAndSums) {
  fill(0, 0, 1);
  fill(1, 0, 5);
  expect_close(fast.sum(ours[0]), plain.sum(theirs[0]));
  expect_close(fast.multiply(ours[0], ours[1], ours[0]),
               plain.multiply(theirs[0], theirs[1], theirs[0]));
  expect_close(ours[0], theirs[0], 0);
}

TEST_P(KernelsTest, TakesWeightedMoments) {
  fill(0, 0, 1);
  fill(1, 10, 20);
  fill(2, -7, -3);
  EXPECT_NEAR(fast.dot(ours[0], ours[1]) / plain.dot(ours[0], ours[1]), 1, 1e-5);
  EXPECT_NEAR(fast.centred_dot(ours[0], ours[1], 12, ours[2], -4) /
                  plain.centred_dot(ours[0], ours[1], 12, ours[2], -4),
              1, 1e-5);
}

TEST_P(KernelsTest, FindsTheExtentOnEitherSideOfZero) {
  for (const double low : {-9.0, 4.0}) {
    fill(0, low, low + 3);
    EXPECT_EQ(fast.extent(ours[0]).low, plain.extent(ours[0]).low);
    EXPECT_EQ(fast.extent(ours[0]).high, plain.extent(ours[0]).high);
  }
}

TEST_P(KernelsTest, TurnsAtAnyRate) {
  for (const float rate : {0.0F, 1e-5F, -0.3F, 4.0F}) {
    for (int k = 0; k < 4; ++k) {
      fill(k, -5, 5);
    }
    fill(4, -rate, rate);
    const Turn step{2, 10, -4, rate, 19, -7, 9, -5};
    fast.turn(step, ours[0], ours[1], ours[2], ours[3], ours[4]);
    plain.turn(step, theirs[0], theirs[1], theirs[2], theirs[3], theirs[4]);
    for (int k = 0; k < 4; ++k) {
      expect_close(ours[k], theirs[k], 1e-4);
    }
  }
}

TEST_P(KernelsTest, ConvertsToPolarAtAnyRange) {
  for (const float range : {0.0F, 20.0F, 1e7F}) {
    fill(0, -50, 50);
    fill(1, -50, 50);
    fast.to_polar({range, 0.6F, -0.8F}, ours[0], ours[1], ours[2], ours[3]);
    plain.to_polar({range, 0.6F, -0.8F}, theirs[0], theirs[1], theirs[2], theirs[3]);
    expect_close(ours[2], theirs[2], 1e-4);
    expect_close(ours[3], theirs[3], 1e-4 / std::max(range, 10.0F));
  }
}

TEST_P(KernelsTest, ConvertsFromPolarAtAnyRange) {
  for (const float range : {0.0F, 20.0F, 1e7F}) {
    const double widest = 60 / std::max(range, 20.0F);
    fill(0, -50, 50);
    fill(1, -widest, widest);
    fast.from_polar({range, 0.6F, -0.8F}, ours[0], ours[1], ours[2], ours[3], ours[4]);
    plain.from_polar({range, 0.6F, -0.8F}, theirs[0], theirs[1], theirs[2], theirs[3], theirs[4]);
    expect_close(ours[2], theirs[2], 1e-4);
    expect_close(ours[3], theirs[3], 1e-4);
    expect_close(ours[4], theirs[4], 1e-5, 1e-6);
  }
}

TEST_P(KernelsTest, WeighsByWrappedAndDividingResiduals) {
  fill(0, -20, 20);
  fill(1, -kPi, kPi);
  fill(2, -2, 2);
  fill(3, 0.5, 1);
  const std::array<Residual, 3> residuals{
      {{ours[0], 1, 0.7F}, {ours[1], 3, 1.5F, true}, {.values = ours[2], .sign = -1}}};
  expect_close(fast.weigh(residuals, ours[3], ours[3]),
               plain.weigh(residuals, theirs[3], theirs[3]));
  expect_close(ours[3], theirs[3], 0, 1e-4);
  EXPECT_GT(std::ranges::count(ours[3], 0.0F), 0) << "no exponent reached the cut-off";
}

TEST_P(KernelsTest, KeepsValuesBetweenInclusiveBounds) {
  fill(0, -5, 5);
  fill(1, 1, 2);
  ours[0][3] = -1;
  ours[0][4] = 2;
  fast.keep_between(ours[0], -1, 2, ours[1]);
  plain.keep_between(ours[0], -1, 2, theirs[1]);
  expect_close(ours[1], theirs[1], 0);
}

TEST_P(KernelsTest, KeepsAnglesInAnArcAcrossTheCut) {
  fill(0, -kFullTurn, kFullTurn);
  fill(1, 1, 2);
  fast.keep_in_arc(ours[0], 3, 0.8F, ours[1]);
  plain.keep_in_arc(ours[0], 3, 0.8F, theirs[1]);
  expect_close(ours[1], theirs[1], 0);
}

TEST_P(KernelsTest, ResamplesToAnyLength) {
  fill(0, -1, 1);
  std::ranges::replace_if(ours[0], [](float weight) { return weight < 0; }, 0.0F);
  ours[0].front() = ours[0].back() = 0;
  for (const std::size_t size : {kBlock, kLength, 2 * kLength}) {
    for (const float offset : {0.0F, 0.37F, 0.99999994F}) {
      std::vector<std::int32_t> actual(size);
      std::vector<std::int32_t> expected(size);
      fast.resample(ours[0], offset, actual);
      plain.resample(ours[0], offset, expected);
      // Rounding may hand a pointer that falls on a boundary to the neighbour.
      std::size_t moved = 0;
      for (std::size_t slot = 0; slot < size; ++slot) {
        ASSERT_GT(ours[0][actual[slot]], 0) << "slot " << slot << " at offset " << offset;
        moved += actual[slot] != expected[slot] ? 1 : 0;
      }
      EXPECT_TRUE(std::ranges::is_sorted(actual));
      EXPECT_LE(moved, 1 + size / 500);
    }
  }
}

TEST_P(KernelsTest, ResamplesBrokenWeightsToValidIndices) {
  for (const float weight : {0.0F, NAN, INFINITY, -1.0F, 1e-44F}) {
    std::ranges::fill(ours[0], weight);
    std::vector<std::int32_t> ancestors(kLength, -1);
    fast.resample(ours[0], 0.5F, ancestors);
    EXPECT_GE(std::ranges::min(ancestors), 0) << weight;
    EXPECT_LT(std::ranges::max(ancestors), kLength) << weight;
  }
}

TEST_P(KernelsTest, BlursWithAndWithoutNoise) {
  for (const Blur step : {Blur{1.0F / 3, 0.5F, 1, 1.0F / 12}, Blur{0.25F, 0.5F, 1, 0}, Blur{}}) {
    for (int column = 0; column < 4; ++column) {
      fill(column, 0.3, 1);
    }
    fill(4, 0, 40);
    ours[4][0] = theirs[4][0] = 0;
    const UnitFlight flight{ours[0], ours[1], ours[2], ours[3]};
    fast.blur(step, flight, ours[4], ours[5], ours[6], ours[7]);
    plain.blur(step, flight, theirs[4], theirs[5], theirs[6], theirs[7]);
    for (int column = 4; column < 8; ++column) {
      expect_close(ours[column], theirs[column], 1e-5, 1e-5);
    }
  }
}

TEST_P(KernelsTest, WeighsByEachParticlesOwnVariance) {
  fill(0, -20, 20);
  fill(1, 0, 9);
  fill(2, 0.5, 1);
  expect_close(fast.weigh_blurred(ours[0], ours[1], 0.5F, 4, ours[2], ours[2]),
               plain.weigh_blurred(ours[0], ours[1], 0.5F, 4, theirs[2], theirs[2]));
  expect_close(ours[2], theirs[2], 0, 1e-4);
  EXPECT_GT(std::ranges::count(ours[2], 0.0F), 0) << "no exponent reached the cut-off";
}

TEST_P(KernelsTest, DrawsTowardALikelihoodOfAnySharpness) {
  for (const float noise : {1e-12F, 1.0F, 1e6F}) {
    fill(0, 0, 9);
    fill(1, -5, 5);
    fill(2, -2, 2);
    fast.draw_toward(ours[0], noise, ours[1], ours[2]);
    plain.draw_toward(ours[0], noise, theirs[1], theirs[2]);
    expect_close(ours[1], theirs[1], 1e-5 * std::min(std::sqrt(noise), 1.0F));
    expect_close(ours[2], theirs[2], 1e-5);
  }
}

TEST_P(KernelsTest, ScalesByRoots) {
  fill(0, 0, 9);
  fill(1, -5, 5);
  fast.scale_by_root(ours[0], ours[1]);
  plain.scale_by_root(ours[0], theirs[1]);
  expect_close(ours[1], theirs[1], 0, 1e-6);
}

TEST_P(KernelsTest, Gathers) {
  fill(0, -1, 1);
  std::vector<std::int32_t> ancestors(kLength);
  std::ranges::generate(ancestors, [&] { return static_cast<std::int32_t>(random() % kLength); });
  fast.gather(ours[0], ancestors, ours[1]);
  plain.gather(theirs[0], ancestors, theirs[1]);
  expect_close(ours[1], theirs[1], 0);
}

}  // namespace
}  // namespace covey::simd
