#include "covey/core/reference/densities/particle_budget.h"

#include <array>

#include <gmock/gmock.h>

namespace covey {
namespace {

constexpr std::array<Claim, 4> kClaims{{{0.9, 0}, {0.09, 0.09}, {0.01, 0.01}, {1e-8, 0}}};

TEST(ShareParticles, PlainSamplingGoesByWeightAndLeavesTheBirthsTheirs) {
  EXPECT_THAT(
      share_particles(kClaims, {.particles = 3000, .sampling = "plain", .birth_particles = 1000}),
      testing::ElementsAre(1800, 180, 20, 1));
}

TEST(ShareParticles, SplitResamplingGivesTheMissedTheirShare) {
  EXPECT_THAT(
      share_particles(
          kClaims,
          {.particles = 3000, .sampling = "plain", .birth_particles = 1000, .missed_share = 0.5}),
      testing::ElementsAre(1000, 900, 100, 1));
}

TEST(ShareParticles, RobustSamplingGoesByTheRootInWholeBlocks) {
  EXPECT_THAT(share_particles(kClaims, {.particles = 3158, .birth_particles = 1000}),
              testing::ElementsAre(1520, 480, 160, 32));
}

}  // namespace
}  // namespace covey
