#include "covey/core/reference/densities/densities.h"

namespace covey {

UndetectedEvidence Densities::weigh_undetected(const Step& step) {
  const Undetected& source = undetected();
  UndetectedEvidence evidence{undetected().count(step), std::vector<double>(step.batch.size())};
  const std::size_t block = std::max<std::size_t>(64, step.batch.size() / 32);
  for_each_block(step.executor, step.batch.size(), block, [&](Range range) {
    for (MeasurementIndex j = range.begin; j < range.end; ++j) {
      evidence.first_detections[j] =
          source.first_detections(step, j) * step.batch.density_under_beam();
    }
  });
  return evidence;
}

}  // namespace covey
