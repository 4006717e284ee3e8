#include "covey/core/learning/repeats.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

constexpr RepeatOptions kRepeats;

}  // namespace

// A noise that is merely set too high looks the same. That must not slow a tracker which has
// nothing but bearings.
bool Repeats::are_learnt(const Pipeline& pipeline, const SensorOptions& sensor) {
  const auto has_range = [](const SensorOptions& any) { return any.model != "bearing"; };
  return pipeline.learn.clutter && !has_range(sensor) && !sensor.rotation_period &&
         !sensor.report_interval && std::ranges::any_of(pipeline.sensors, has_range);
}

double Repeats::frames_alike() const {
  return std::max(std::floor(std::exp(-jitter.value_from(0, kRepeats.prior_weight))), 1.0);
}

bool Repeats::is_due() const {
  return frames + 1 >= frames_alike() || seconds >= kRepeats.longest_pause;
}

void Repeats::observe(const MeasurementBatch& batch, bool counted) {
  // The mean logarithm of a chi-squared variable of one degree. A mean of logarithms is not swayed
  // by the few bearings whose neighbour was of something else.
  constexpr double kMeanLogarithm = -1.2704;
  frames = counted ? 0 : frames + 1;
  seconds = counted ? 0 : seconds;
  std::vector<double> now;
  for (MeasurementIndex j = 0; j < std::min(batch.size(), kRepeats.most_bearings); ++j) {
    const double bearing = now.emplace_back(batch.measurement(j)[0]);
    double nearest = INFINITY;
    for (const double before : bearings) {
      nearest = std::min(nearest, std::abs(wrap_angle(bearing - before)));
    }
    if (const double squared = nearest * nearest / (2 * batch.noise(j)(0, 0));
        squared < kRepeats.same_thing) {
      jitter.add(std::log(std::max(squared, kRepeats.closest)) - kMeanLogarithm, 1,
                 kRepeats.memory);
    }
  }
  if (!now.empty()) {
    bearings = std::move(now);
  }
}

}  // namespace covey
