#include "covey/core/filters/densities/densities.h"

namespace covey {

UndetectedEvidence Densities::weigh_undetected(const Step& step) {
  const Undetected& source = undetected();
  UndetectedEvidence evidence{undetected().count(step),
                              std::vector<double>(step.observation.size())};
  const std::size_t block = std::max<std::size_t>(64, step.observation.size() / 32);
  for_each_block(step.executor, step.observation.size(), block, [&](Range range) {
    for (MeasurementIndex j = range.begin; j < range.end; ++j) {
      evidence.first_detections[j] =
          source.first_detections(step, j) * step.observation.density_under_beam();
    }
  });
  return evidence;
}

}  // namespace covey
