#include "covey/core/reference/densities/particle_budget.h"

#include <algorithm>
#include <cmath>

#include "covey/core/simd/kernels.h"

namespace covey {

std::vector<std::size_t> share_particles(std::span<const Claim> claims,
                                         const FilterOptions& options) {
  const bool plain = options.sampling == "plain";
  const auto need = [&](double weight) { return plain ? weight : std::sqrt(weight); };
  const auto missed_need = [&](const Claim& claim) {
    return need(claim.weight) * claim.missed / claim.weight;
  };
  double all = 0;
  double missed = 0;
  for (const Claim& claim : claims) {
    all += need(claim.weight);
    missed += missed_need(claim);
  }

  const double budget = options.particles.value() - options.birth_particles.value();
  double per_missed = budget / all;
  double per_detected = budget / all;
  if (options.missed_share && missed > 0 && all - missed > 1e-9 * all) {
    per_missed = budget * *options.missed_share / missed;
    per_detected = budget * (1 - *options.missed_share) / (all - missed);
  }

  std::vector<std::size_t> sizes;
  sizes.reserve(claims.size());
  for (const Claim& claim : claims) {
    const double fair =
        per_missed * missed_need(claim) + per_detected * (need(claim.weight) - missed_need(claim));
    sizes.push_back(plain ? std::max(std::lround(fair), 1L)
                          : std::max(std::lround(fair / simd::kBlock), 2L) * simd::kBlock);
  }
  return sizes;
}

}  // namespace covey
