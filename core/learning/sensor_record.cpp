#include "covey/core/learning/sensor_record.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "covey/core/format/fields.h"

namespace covey {
namespace {

constexpr double kScansRemembered = 100;
constexpr double kDetectionsRemembered = 400;

/// The share of its time that a target is not in a fade.
double clear_share(const SensorOptions& sensor) {
  return 1 / (1 + sensor.fading.probability.value_or(0) * sensor.fading.length);
}

std::string motion_noise_key(const MotionOptions& motion) {
  if (!motion.modes.empty()) {
    return "motion.modes";
  }
  if (motion.acceleration_density || motion.acceleration_std) {
    return motion.acceleration_std ? "motion.acceleration_std" : "motion.acceleration_density";
  }
  return motion.jerk_density ? "motion.jerk_density" : "motion.state_std";
}

}  // namespace

void RunningRatio::add(double amount, double more, double memory) {
  const double kept = std::exp(-more / memory);
  total = kept * total + amount;
  per = kept * per + more;
}

void RunningRatio::archive(Archive& archive) {
  archive.value(total, {-1e30, 1e30}, "running total");
  archive.value(per, stored::kExpectedCount, "running count");
}

void SensorRecord::count_scan(const Step& step, std::span<const double> claimed,
                              const Testimony& testimony) {
  const double tracked = std::accumulate(claimed.begin(), claimed.end(), 0.0);
  const double looks = step.batch.looks();
  false_alarms_.add(static_cast<double>(claimed.size()) - tracked, looks, kScansRemembered);
  // A target gives a few measurements before its track is sure.
  excuses_.add(3 * step.transition.births + 0.05 * tracked, looks, kScansRemembered);
  for (const auto& [power, persistence] : testimony.innovations) {
    power_.add(power, 1, kDetectionsRemembered);
    if (persistence) {
      persistence_.add(*persistence, 1, kDetectionsRemembered);
    }
  }
}

void SensorRecord::count_looks(double detections, double looks) {
  if (detections + looks > 0) {
    // A sensor that seldom detects needs as many more looks to be judged.
    detections_.add(detections, looks,
                    kDetectionsRemembered / std::clamp(detections_.value(), 1e-6, 1.0));
  }
}

double SensorRecord::clutter_rate(const SensorOptions& sensor) const {
  return std::max(false_alarms_.value_from(sensor.clutter.rate, 3), 1e-3 * sensor.clutter.rate);
}

double SensorRecord::detection_probability(const SensorOptions& sensor) const {
  const double given = sensor.detection_probability;
  const double observed =
      detections_.value_from(given * clear_share(sensor), 20 / std::max(given, 1e-6));
  return std::clamp(observed / clear_share(sensor), 0.05 * given, std::max(given, 0.995));
}

void SensorRecord::check(const Pipeline& pipeline, const SensorOptions& sensor,
                         std::vector<Warning>& warnings) const {
  constexpr double kDeviations = 4;
  check_innovations(pipeline, sensor, warnings);

  if (!pipeline.learn.detection && detections_.total > 30) {
    const double given = sensor.detection_probability;
    const double observed = detections_.value() / clear_share(sensor);
    const double chance =
        std::sqrt(std::max(given * (1 - given), observed * (1 - observed)) / detections_.per);
    if (std::abs(observed - given) > std::min(0.08, given / 2) + kDeviations * chance) {
      warnings.push_back({sensor_key(sensor, "detection_probability"),
                          fmt::format("it is {:.3g}, but tracks are detected with {:.2g}", given,
                                      std::min(observed, 1.0))});
    }
  }

  if (!pipeline.learn.clutter && false_alarms_.per > 15) {
    const double given = sensor.clutter.rate;
    const double observed = false_alarms_.value();
    const double chance = kDeviations * std::sqrt(std::max(given, observed) / false_alarms_.per);
    if (observed - chance - excuses_.value() > 2 * given || observed + chance < given / 2) {
      warnings.push_back(
          {sensor_key(sensor, "clutter.rate"),
           fmt::format("it is {:.3g}, but {:.3g} measurements a {} feed no track", given, observed,
                       sensor.rotation_period ? "rotation" : "scan")});
    }
  }
}

// A track that lags its target errs the same way scan after scan, while noise is new each time.
void SensorRecord::check_innovations(const Pipeline& pipeline, const SensorOptions& sensor,
                                     std::vector<Warning>& warnings) const {
  if (power_.per < 60) {
    return;
  }
  const double power = power_.value();
  const double correlation = persistence_.value_from(0, 20) / std::max(power, 1e-12);
  const double chance = 3 / std::sqrt(power_.per);
  const bool too_wide = power > 1.4 + chance;
  if (too_wide && correlation > 0.25) {
    warnings.push_back({motion_noise_key(pipeline.motion),
                        fmt::format("it seems too low: tracks lag behind the measurements of '{}', "
                                    "which lie {:.1f} times as far off as expected",
                                    sensor.name, std::sqrt(power))});
  } else if (too_wide || power < 0.4 - chance / 4) {
    std::string message = fmt::format(
        "it seems too {}: measurements lie {:.2g} times as far from their tracks as expected",
        too_wide ? "low" : "high", std::sqrt(power));
    if (!too_wide) {
      message += "; see also the motion's noise";
    } else if (pipeline.sensors.size() > 1) {
      message += "; see also learn.bias";
    }
    warnings.push_back({sensor_key(sensor, "noise_std"), message});
  }
}

void SensorRecord::archive(Archive& archive) {
  for (RunningRatio* ratio : {&false_alarms_, &excuses_, &detections_, &power_, &persistence_}) {
    ratio->archive(archive);
  }
}

std::string sensor_key(const SensorOptions& sensor, std::string_view part) {
  return fmt::format("sensors.{}.{}", sensor.name, part);
}

}  // namespace covey
