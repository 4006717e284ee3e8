#include "covey/core/filtering/undetected_state.h"

namespace covey {

double UndetectedState::expected_count() const {
  double count = 0;
  for (const FaintDetection& detection : recycled.detections) {
    count += detection.weight;
  }
  for (const UndetectedTargets& cell : cells) {
    count += cell.mean;
  }
  for (const double weight : weights) {
    count += weight;
  }
  for (const CloudOfTargets& targets : clouds) {
    count += targets.count;
  }
  return count;
}

std::optional<double> adopt_layout(UndetectedState& state, const UndetectedLayout& layout) {
  if (state.layout == layout) {
    return std::nullopt;
  }
  const double count = state.expected_count();
  state = {.layout = layout};
  return count;
}

}  // namespace covey
