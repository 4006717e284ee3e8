#include "covey/core/models/detection_model.h"

#include <algorithm>

namespace covey {
namespace {

/// A target gives at most one measurement at each opportunity.
double yet_to_be_detected(double phase, DetectionMemory memory) {
  return phase < 0.5 ? std::max(1 - memory.detected, 0.0) : 1;
}

}  // namespace

double DetectionModel::availability(double phase, DetectionMemory memory) {
  return yet_to_be_detected(phase, memory) * std::max(1 - memory.faded, 0.0);
}

// The forward algorithm of the chain of fades, over a run of misses.
DetectionChances DetectionModel::chances(double phase, DetectionMemory memory, int opportunities,
                                         double detection) const {
  double faded = memory.faded;
  double clear = 1 - faded;
  double detectable = clear * yet_to_be_detected(phase, memory);
  for (int k = 0; k < opportunities; ++k) {
    const double flow = clear * fading_.probability.value_or(0) - faded / fading_.length;
    faded += flow;
    detectable = clear - flow;
    clear = detectable * (1 - detection);
  }
  return {opportunities, detectable, opportunities == 0 ? 1 : std::clamp(clear + faded, 0.0, 1.0),
          faded};
}

double DetectionModel::phase_after(double phase, int opportunities, double missed) {
  return missed < 0.5 ? 0 : std::max(phase - opportunities, -1.0);
}

DetectionMemory DetectionModel::memory_after(double phase, DetectionMemory memory,
                                             const DetectionChances& chances, double missed) {
  const double earlier =
      chances.opportunities == 0 ? missed * (1 - yet_to_be_detected(phase, memory)) : 0;
  return {.detected = 1 - missed + earlier,
          .faded = chances.missed > 0
                       ? missed * std::clamp(chances.faded / chances.missed, 0.0, 1.0)
                       : 0};
}

}  // namespace covey
