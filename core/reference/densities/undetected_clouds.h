#pragma once

#include <memory>

#include "covey/core/reference/densities/densities.h"

namespace covey {

class UndetectedClouds : public Undetected {
 public:
  struct NewCloud {
    Cloud cloud;
    AgeProfile ages;
    /// Whether its particles are new, and not copies of the undetected targets' own.
    bool is_drawn = false;
  };

  /// (34), with about `size` particles whose weights add up to 1. first_detections() must be
  /// positive.
  [[nodiscard]] virtual NewCloud begin_track(const Step& step, MeasurementIndex j,
                                             std::size_t size) const = 0;

  /// After count(): how many particles stand for the undetected targets in this scan.
  [[nodiscard]] virtual std::size_t particles() const = 0;
};

/// New tracks are proposed from their measurement, and undetected targets are particles.
std::unique_ptr<UndetectedClouds> make_proposed_births(const Setting& setting,
                                                       ParticleScheme scheme,
                                                       UndetectedState& state);

/// The same for births over a region, with the undetected targets on a grid. `marginal` says what
/// kind of cloud a new track is.
std::unique_ptr<UndetectedClouds> make_region_births(const Setting& setting, bool marginal,
                                                     UndetectedState& state);

/// New tracks are whichever particles, drawn without regard to the scan, lie near a measurement.
std::unique_ptr<UndetectedClouds> make_blind_births(const Setting& setting, bool marginal,
                                                    UndetectedState& state);

/// New tracks are the Gaussian fits of those of `clouds`.
std::unique_ptr<UndetectedGaussians> make_fitted_births(std::unique_ptr<UndetectedClouds> clouds);

/// The sum of `weights` over the particles at least 1, 2, ... scans old. Consumes `weights`.
inline AgeProfile age_profile(simd::ConstColumn ages, simd::Column weights,
                              const simd::Kernels& kernels) {
  AgeProfile profile;
  for (int age = 1; age <= kOldestAge; ++age) {
    kernels.keep_between(ages, static_cast<float>(age), INFINITY, weights);
    profile[age - 1] = static_cast<float>(kernels.sum(weights).sum);
  }
  return profile;
}

}  // namespace covey
