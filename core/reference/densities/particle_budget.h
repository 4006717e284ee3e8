#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "covey/core/filtering/undetected.h"
#include "covey/core/pipeline.h"

namespace covey {

/// A density's claim on the particles that a whole intensity shares.
struct Claim {
  /// Its expected number of targets, and the part of that which the last scan missed.
  double weight = 0;
  double missed = 0;
};

/// Those of the densities that Densities::update() makes.
std::vector<Claim> claims_of(std::span<const AssociationWeights> kept,
                             std::span<const NewTrack> born);

std::vector<Claim> mix_claims(std::span<const Claim> claims, const Mixtures& mixtures);

/// The particles for each unit of need, where the missed and the detected targets need so much.
struct ParticleRates {
  double per_missed = 0;
  double per_detected = 0;
};
ParticleRates particle_rates(double missed, double detected, const FilterOptions& options);

/// Shares out the `filter.particles` that births leave, which is resampling stratified by density.
///
/// Plain sampling goes by weight. Robust sampling goes by its square root and keeps a minimum,
/// since a new target weighs little and has the most ground to cover. With `filter.missed_share`,
/// missed and detected densities are resampled apart (Mahler, Vo and Vo, 2012, section V-C).
std::vector<std::size_t> share_particles(std::span<const Claim> claims,
                                         const FilterOptions& options);

}  // namespace covey
