#include "covey/core/reference/densities/particle_budget.h"

#include <algorithm>
#include <cmath>

#include "covey/core/simd/kernels.h"

namespace covey {

std::vector<Claim> claims_of(std::span<const AssociationWeights> kept,
                             std::span<const NewTrack> born) {
  std::vector<Claim> claims;
  claims.reserve(kept.size() + born.size());
  for (const AssociationWeights& weights : kept) {
    claims.push_back({weights.weight(), weights.missed});
  }
  for (const NewTrack& first : born) {
    claims.push_back({first.weight, 0});
  }
  return claims;
}

std::vector<Claim> mix_claims(std::span<const Claim> claims, const Mixtures& mixtures) {
  std::vector<Claim> mixed(mixtures.size());
  for (std::size_t i = 0; i < mixtures.size(); ++i) {
    mixed[i].weight = total_weight(mixtures[i]);
    for (const auto& [k, weight] : mixtures[i]) {
      mixed[i].missed += weight * claims[k].missed / claims[k].weight;
    }
  }
  return mixed;
}

ParticleRates particle_rates(double missed, double detected, const FilterOptions& options) {
  const double budget = options.particles.value() - options.birth_particles.value();
  const double all = missed + detected;
  if (options.missed_share && missed > 1e-150 && detected > 1e-9 * all) {
    return {budget * *options.missed_share / missed,
            budget * (1 - *options.missed_share) / detected};
  }
  const double rate = all > 1e-150 ? budget / all : 0;
  return {rate, rate};
}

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

  const auto [per_missed, per_detected] = particle_rates(missed, all - missed, options);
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
