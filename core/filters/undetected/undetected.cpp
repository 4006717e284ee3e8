#include "covey/core/filters/undetected/undetected.h"

#include <cmath>

namespace covey {

AgeProfile age_profile(simd::ConstColumn ages, simd::Column weights, const simd::Kernels& kernels) {
  AgeProfile profile;
  for (int age = 1; age <= kOldestAge; ++age) {
    kernels.keep_between(ages, static_cast<float>(age), INFINITY, weights);
    profile[age - 1] = static_cast<float>(kernels.sum(weights).sum);
  }
  return profile;
}

}  // namespace covey
