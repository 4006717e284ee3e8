#include "covey/core/filtering/undetected.h"

#include <cmath>

#include "covey/core/format/fields.h"

namespace covey {

void Undetected::archive(Archive& archive, const Setting& setting) {
  std::string saved_layout = layout();
  double count = expected_count();
  archive.text(saved_layout);
  archive.value(count, stored::kExpectedCount, "number of undetected targets");
  const bool fits = saved_layout == layout();
  archive.section(fits, [&](Archive& section) { archive_targets(section, setting); });
  if (!fits && count > 0) {
    spread_like_births(count, setting);
  }
}

AgeProfile age_profile(simd::ConstColumn ages, simd::Column weights, const simd::Kernels& kernels) {
  AgeProfile profile;
  for (int age = 1; age <= kOldestAge; ++age) {
    kernels.keep_between(ages, static_cast<float>(age), INFINITY, weights);
    profile[age - 1] = static_cast<float>(kernels.sum(weights).sum);
  }
  return profile;
}

}  // namespace covey
