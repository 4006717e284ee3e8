#include "covey/core/reference/registry.h"

#include <algorithm>
#include <array>

#include "covey/core/base/registry.h"
#include "covey/core/options/filter.h"
#include "covey/core/reference/intensity/intensity_filter.h"
#include "covey/core/reference/tombp.h"

namespace covey {

std::span<const FilterType> filter_types() {
  using enum FilterType::Recursion;
  using enum FilterType::Density;
  static constexpr auto kTypes = std::to_array<FilterType>({
      {"mixture-pmb", kTombp, kGaussian, 0, {}, true},
      {"tombp", kTombp, kGaussian},
      {"tombp-smc", kTombp, kParticles, 1000},
      {"gm-phd", kPhd, kGaussian},
      {"gm-cphd", kCphd, kGaussian},
      {"gmp-phd", kPhd, kSampledGaussian, 100},
      {"gmp-cphd", kCphd, kSampledGaussian, 100},
      {"smc-phd", kPhd, kParticles, 10'000, {.shared = true}},
      {"smc-cphd", kCphd, kParticles, 10'000, {.shared = true}},
      {"smc-cbmb", kCbmb, kParticles, 1000},
      {"aux-phd", kPhd, kParticles, 5000, {.shared = true, .auxiliary = true}},
      {"marginal-phd", kPhd, kParticles, 10'000, {.shared = true, .marginal = true}},
      {"marginal-aux-phd",
       kPhd,
       kParticles,
       5000,
       {.shared = true, .auxiliary = true, .marginal = true}},
  });
  return kTypes;
}

const FilterType& filter_type(std::string_view name) {
  return find_registered(filter_types(), "filter.type", name);
}

std::unique_ptr<Filter> FilterType::make(const Model& model, const Pipeline& pipeline) const {
  std::unique_ptr<Densities> densities;
  Merging merging = Merging::kByDistance;
  switch (density) {
    case Density::kGaussian:
      densities = make_gaussian_densities(model);
      break;
    case Density::kSampledGaussian:
      densities = make_sampled_gaussians(model);
      break;
    case Density::kParticles:
      densities = make_particle_densities(model, pipeline, scheme);
      merging = Merging::kByFate;
      break;
  }
  densities = with_turns(pipeline, std::move(densities));
  if (keeps_hypotheses) {
    densities = with_hypotheses(pipeline, std::move(densities));
  }
  const auto intensity = [&](std::unique_ptr<Corrector> corrector, Merging rule) {
    return std::make_unique<IntensityFilter>(std::move(corrector), std::move(densities), rule,
                                             most_densities(pipeline));
  };
  switch (recursion) {
    case Recursion::kPhd:
      return intensity(make_phd_corrector(), merging);
    case Recursion::kCphd:
      return intensity(make_cphd_corrector(), merging);
    case Recursion::kCbmb:
      return intensity(make_cbmb_corrector(), Merging::kByMeasurement);
    case Recursion::kTombp:
      break;
  }
  // A recycled detection is not told of turns and fades.
  const bool recycles = keeps_hypotheses && std::ranges::none_of(pipeline.sensors, takes_turns);
  return std::make_unique<Tombp>(std::move(densities), recycles);
}

}  // namespace covey
