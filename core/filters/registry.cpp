#include "covey/core/filters/registry.h"

#include <algorithm>
#include <array>

#include "covey/core/base/registry.h"
#include "covey/core/limits.h"
#include "covey/core/pmb/pmb_tracker.h"

namespace covey {
namespace {

/// Whether targets switch between modes, and are linear and Gaussian given those.
bool is_jump_linear(const Setting& setting) {
  const Motion& motion = setting.model.motion();
  return motion.mode_count() > 1 && !motion.layout().turns &&
         std::ranges::none_of(setting.pipeline.sensors, [&](const SensorOptions& sensor) {
           return setting.model.sensor(sensor.name).bends();
         });
}

std::unique_ptr<Densities> make_densities(const FilterType& type, const Setting& setting,
                                          DensityState& state) {
  const bool plain = setting.pipeline.filter.sampling == "plain";
  switch (type.density) {
    case FilterType::Density::kSampledGaussian:
      return plain ? make_plain_gaussian_particles(setting, state)
                   : make_sampled_gaussians(setting, state);
    case FilterType::Density::kParticles:
      return plain && type.scheme.marginal && is_jump_linear(setting)
                 ? make_kalman_particles(setting, type.scheme.auxiliary, state)
                 : make_particle_densities(setting, type.scheme, state);
    default:
      return make_gaussian_densities(setting, state);
  }
}

std::unique_ptr<Filter> make_recursion(const FilterType& type, const Setting& setting,
                                       ReferenceState& state) {
  std::unique_ptr<Densities> densities = with_detection_memory(
      setting, make_densities(type, setting, state.densities), state.densities);
  const Merging merging =
      type.density == FilterType::Density::kParticles ? Merging::kByOutcome : Merging::kByDistance;
  const auto intensity = [&](std::unique_ptr<Corrector> corrector, Merging rule) {
    return std::make_unique<IntensityFilter>(std::move(corrector), std::move(densities), rule,
                                             most_densities(setting.pipeline), state.intensity);
  };
  switch (type.recursion) {
    case FilterType::Recursion::kPhd:
      return intensity(make_phd_corrector(), merging);
    case FilterType::Recursion::kCphd:
      return intensity(make_cphd_corrector(state.intensity.count), merging);
    case FilterType::Recursion::kCbmb:
      return intensity(make_cbmb_corrector(), Merging::kByMeasurement);
    default:
      return std::make_unique<Tombp>(std::move(densities), state.tombp);
  }
}

}  // namespace

std::span<const FilterType> filter_types() {
  using enum FilterType::Recursion;
  using enum FilterType::Density;
  static constexpr auto kTypes = std::to_array<FilterType>({
      {"mixture-pmb", kMixturePmb, kGaussian},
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

std::unique_ptr<MultiTargetTracker> FilterType::make(const Setting& setting,
                                                     FilterState& state) const {
  if (recursion == Recursion::kMixturePmb) {
    return std::make_unique<pmb::PmbTracker>(setting, state.pmb);
  }
  return std::make_unique<ReferenceTracker>(
      setting, make_recursion(*this, setting, state.reference), state.reference);
}

std::uint32_t most_densities(const Pipeline& pipeline) {
  constexpr std::uint32_t kPerSharingDensity = 100;  // About the least that a cloud keeps.
  const FilterType& type = filter_type(pipeline.filter.type);
  const auto modes = std::max<std::uint32_t>(pipeline.motion.modes.size(), 1);
  if (type.density != FilterType::Density::kParticles) {
    return std::max(limits::kGaussians / modes, limits::kTracks);
  }
  const std::uint32_t each = type.scheme.shared ? kPerSharingDensity : *pipeline.filter.particles;
  return limits::kParticlesInAll / (each * modes);
}

}  // namespace covey
