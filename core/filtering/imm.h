#pragma once

// The bookkeeping of interacting multiple models (IMM; Blom and Bar-Shalom, 1988). Density i is the
// mixture of the members i M + m, one for each of the motion's M modes, with `weights` that need
// not add up to 1. The mode is summed over and never drawn, so a particle filter picks it by its
// posterior, as in (72) of Petetin, Morelande and Desbouvries.

#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/filtering/undetected.h"

namespace covey::imm {

/// Each density, as the mixture of its members.
Mixtures densities(std::span<const double> weights, int modes);

/// Each member after `dt`, as the mixture of those that may have switched to its mode.
Mixtures interaction(std::span<const double> weights, const Motion& motion, double dt);

/// Each member of `merged` densities, as the mixture of those of the same mode.
Mixtures merging(std::span<const double> weights, int modes, const Mixtures& merged);

/// The total weight of each of `mixtures`.
Buffer<double> weights_of(const Mixtures& mixtures);

/// The update of densities, as that of their members. It cannot be copied, since it refers to
/// itself.
struct MemberUpdate {
  /// Bayes' rule shares each association probability among the modes, by the members' `evidence`. A
  /// miss tells them apart only if the sensor `sees_all_at_once`.
  MemberUpdate(std::span<const double> prior_weights, const Motion& motion,
               const Evidence& evidence, bool sees_all_at_once,
               std::span<const AssociationWeights> kept_densities,
               std::span<const NewTrack> born_densities);
  MemberUpdate(const MemberUpdate&) = delete;
  MemberUpdate& operator=(const MemberUpdate&) = delete;

  std::vector<Pair> pairs;
  std::vector<AssociationWeights> kept;
  std::vector<NewTrack> born;
  /// Of those two in turn.
  Buffer<double> weights;
};

}  // namespace covey::imm
