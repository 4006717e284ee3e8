#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "covey/core/pmb/state.h"
#include "covey/core/reference/reference_tracker.h"

namespace covey {

/// The state of a filter of any type. It uses one of the two.
struct FilterState {
  pmb::PmbState pmb;
  ReferenceState reference;
};

/// A value of `filter.type`: a recursion on a kind of density.
struct FilterType {
  /// The first is the default tracker's, and the others are the papers'.
  enum class Recursion : std::uint8_t { kMixturePmb, kTombp, kPhd, kCphd, kCbmb };
  enum class Density : std::uint8_t { kGaussian, kSampledGaussian, kParticles };

  /// It goes on from `state`, which may be new or have been left under another pipeline as far as
  /// check_change() allows, and keeps its own there.
  [[nodiscard]] std::unique_ptr<MultiTargetTracker> make(const Setting& setting,
                                                         FilterState& state) const;

  /// Whether its posteriors can hold what the PHD smoother needs.
  [[nodiscard]] bool suits_phd_smoother() const {
    return recursion == Recursion::kPhd && density == Density::kParticles && !scheme.marginal;
  }

  std::string_view name;
  Recursion recursion;
  Density density;
  /// 0 for a filter without particles.
  std::uint32_t default_particles = 0;
  ParticleScheme scheme;
};

std::span<const FilterType> filter_types();

/// Throws InvalidInput about `filter.type` if no filter has this name.
const FilterType& filter_type(std::string_view name);

/// How many single-target densities the filter may hold at once, which bounds its memory.
/// `filter.particles` must be resolved.
std::uint32_t most_densities(const Pipeline& pipeline);

}  // namespace covey
