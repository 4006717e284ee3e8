#pragma once

#include <memory>

#include "covey/core/filtering/undetected.h"

namespace covey {

class UndetectedClouds : public Undetected {
 public:
  struct NewCloud {
    Cloud cloud;
    AgeProfile ages;
  };

  /// (34), with about `size` particles whose weights add up to 1. first_detections() must be
  /// positive.
  [[nodiscard]] virtual NewCloud begin_track(const Step& step, MeasurementIndex j,
                                             std::size_t size) const = 0;
};

/// New tracks are proposed from their measurement. `marginal` says what kind of cloud they are.
std::unique_ptr<UndetectedClouds> make_proposed_births(const Setting& setting, bool marginal,
                                                       UndetectedState& state);

/// New tracks are whichever particles, drawn without regard to the scan, lie near a measurement.
std::unique_ptr<UndetectedClouds> make_blind_births(const Setting& setting, bool marginal,
                                                    UndetectedState& state);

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
