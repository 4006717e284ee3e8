#include <algorithm>
#include <utility>

#include "covey/core/limits.h"
#include "covey/core/pmb/crossings.h"

namespace covey::pmb {
namespace {

Births births_of(const Context& context, const UndetectedGaussians& undetected,
                 const std::optional<UndetectedCount>& count) {
  Births births{first_detections_of(undetected, context), count};
  weigh_births(context, births);
  if (context.crosses) {
    weigh_untracked_lines(context, births);
  }
  return births;
}

}  // namespace

// A pass through all undetected targets would cost a plot many times its own work, and would thin
// them by next to nothing. So single plots save up their share for a sweep.
Births sweep(const Context& context, PmbState& state, UndetectedGaussians& undetected) {
  const MeasurementModel& sensor = context.batch.sensor();
  const std::optional<double> revisit_time = sensor.detection().revisit_time();
  Sweeps& sweeps = state.sweeps;
  sweeps.since = sweeps.since.then(context.transition);
  sweeps.since.dt = std::min(sweeps.since.dt, limits::kLongestGap);
  Step whole = context;
  if (revisit_time) {
    double& seconds = state.sensors[*context.sensor].unswept_seconds;
    seconds = std::clamp(seconds + context.exposure.seconds, 0.0, limits::kLongestGap);
    if (!context.complete && seconds < context.tuning.sweep_rotation * *revisit_time &&
        sweeps.since.births <= context.tuning.sweep_births * sweeps.left.mean &&
        context.batch.size() < context.tuning.recycling.least_measurements) {
      sweeps.in_a_row = 0;
      undetected.look(context);
      return births_of(context, undetected, std::nullopt);
    }
    whole.exposure =
        sensor.detection().exposure(std::exchange(seconds, 0), sensor.coverage().peak());
  }
  whole.exposure.thinning *= detectable_births(context);
  whole.transition = std::exchange(sweeps.since, {});
  sweeps.in_a_row = std::min(sweeps.in_a_row + 1, context.tuning.recycling.most_scans);
  undetected.predict(whole);
  const UndetectedCount count = undetected.count(whole);
  sweeps.left = count.missed;
  return births_of(context, undetected, count);
}

}  // namespace covey::pmb
