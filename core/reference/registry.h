#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "covey/core/reference/densities/densities.h"

namespace covey {

/// A filter is a recursion on a kind of density.
struct FilterType {
  enum class Recursion : std::uint8_t { kTombp, kPhd, kCphd, kCbmb };
  enum class Density : std::uint8_t { kGaussian, kSampledGaussian, kParticles };

  /// `pipeline` must be resolved.
  [[nodiscard]] std::unique_ptr<Filter> make(const Model& model, const Pipeline& pipeline) const;

  /// Whether its frames can hold what the PHD smoother needs.
  [[nodiscard]] bool suits_phd_smoother() const {
    return recursion == Recursion::kPhd && density == Density::kParticles && !scheme.marginal;
  }

  std::string_view name;
  Recursion recursion;
  Density density;
  /// 0 for a filter without particles.
  std::uint32_t default_particles = 0;
  ParticleScheme scheme;
  bool keeps_hypotheses = false;
};

std::span<const FilterType> filter_types();

/// Throws InvalidInput about `filter.type` if no filter has this name.
const FilterType& filter_type(std::string_view name);

}  // namespace covey
