#include "covey/core/filtering/undetected.h"

#include <algorithm>

#include "covey/core/filtering/undetected_grid.h"

namespace covey {

std::vector<double> first_detections_of(const Undetected& undetected, const Step& step) {
  std::vector<double> intensities(step.batch.size());
  const std::size_t block = std::max<std::size_t>(64, intensities.size() / 32);
  for_each_block(step.executor, intensities.size(), block, [&](Range range) {
    for (MeasurementIndex j = range.begin; j < range.end; ++j) {
      intensities[j] = undetected.first_detections(step, j) * step.exposure.concentration;
    }
  });
  return intensities;
}

std::unique_ptr<UndetectedGaussians> make_undetected_gaussians(const Model& model,
                                                               UndetectedState& state) {
  if (const BirthSource& source = model.birth_sources().front(); source.region) {
    return std::make_unique<UndetectedGrid>(source, state);
  }
  return make_undetected_mixture(model, state);
}

}  // namespace covey
