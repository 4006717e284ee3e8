#include "covey/core/filters/densities/densities.h"

namespace covey {

UndetectedEvidence Densities::weigh_undetected(const Step& step) {
  constexpr std::size_t kBlock = 64;
  const Undetected& source = undetected();
  UndetectedEvidence evidence{undetected().count(step),
                              std::vector<double>(step.observation.size())};
  step.executor.for_each_block(step.observation.size(), kBlock, [&](Range range) {
    for (MeasurementIndex j = range.begin; j < range.end; ++j) {
      evidence.first_detections[j] =
          source.first_detections(step, j) * step.observation.density_under_beam();
    }
  });
  return evidence;
}

}  // namespace covey
