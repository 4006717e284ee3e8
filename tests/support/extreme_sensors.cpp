#include "covey/test/extreme_sensors.h"

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "covey/core/base/random.h"
#include "covey/core/filters/registry.h"

namespace covey::test {
namespace {

class Embellisher {
 public:
  Embellisher(Trial& trial, std::uint64_t seed) : trial_(trial), random_(Random(seed).branch(1)) {}

  void run() {
    Pipeline& pipeline = trial_.pipeline;
    pipeline.motion.dimensions = climbs_ ? 3 : 2;
    if (climbs_ && pipeline.birth.region) {
      pipeline.birth.region->z = Interval{0, pick(300, {1e-9, 1e10})};
    }
    for (BirthComponent& component : pipeline.birth.components) {
      if (climbs_) {
        component.std["z"] = pick(100, {0, 1e7});
      }
    }
    accelerate(pipeline.motion.modes.empty() ? pipeline.motion : pipeline.motion.modes.back());
    for (SensorOptions& sensor : pipeline.sensors) {
      extend(sensor);
      for (Scan& scan : trial_.scans) {
        if (scan.sensor == sensor.name) {
          extend(sensor, scan);
        }
      }
    }
  }

 private:
  bool chance(double probability) { return random_.uniform() < probability; }

  double pick(double usual, std::initializer_list<double> extremes) {
    return chance(0.25) ? extremes.begin()[random_() % extremes.size()] : usual;
  }

  void accelerate(MotionOptions& mode) {
    if (mode.model == "constant_velocity" && chance(0.4)) {
      mode = {.model = "constant_acceleration",
              .jerk_density = pick(0.1, {0, 1e-200, 1e7}),
              .dimensions = mode.dimensions};
    }
  }

  void extend(SensorOptions& sensor) {
    const bool polar = sensor.model == "range_bearing";
    if (polar && chance(0.3)) {
      sensor.model = "bearing";
      sensor.noise_std.erase("range");
    }
    if (climbs_ && chance(0.7)) {
      sensor.noise_std[polar ? "elevation" : "z"] = pick(polar ? 0.01 : 2, {1e-9, 1e7});
      (polar ? sensor.field_of_view.elevation : sensor.field_of_view.z) =
          polar ? Interval{-0.5, 1.57} : Interval{-100, pick(500, {-99, 1e10})};
    }
    if (sensor.model != "bearing" && !filter_type(trial_.pipeline.filter.type).scheme.marginal &&
        chance(0.4)) {
      sensor.noise_std["range_rate"] = pick(0.5, {1e-9, 1e7});
      sensor.field_of_view.range_rate = Interval{-30, 30};
    }
    sensor.frame = chance(0.3) ? "sensor" : "world";
    if (trial_.pipeline.smoother.type != "phd" && chance(0.4)) {
      sensor.rotation_period = pick(1, {1e-3, 3600});
      sensor.fading = {pick(0.01, {0, 1}), pick(5, {1, 1e6})};
    }
  }

  void extend(const SensorOptions& sensor, Scan& scan) {
    const std::vector<std::string> terms = noise_terms(sensor);
    const std::vector<double> ground = std::exchange(scan.measurements, {});
    const bool own_covariances = chance(0.3);
    for (std::size_t at = 0; at < ground.size(); at += 2) {
      if (sensor.model != "bearing") {
        scan.measurements.push_back(ground[at]);
      }
      scan.measurements.push_back(ground[at + 1]);
      while (scan.measurements.size() % terms.size() != 0) {
        const bool is_elevation = terms[scan.measurements.size() % terms.size()] == "elevation";
        scan.measurements.push_back(is_elevation ? pick(0.1, {0, -1.57, 1.5707963267948966})
                                                 : pick(3, {0, -1e10, 1e10}));
      }
      if (own_covariances) {
        add_covariance(sensor, terms, scan.covariances);
      }
    }
    if (chance(0.3)) {
      scan.sensor_heading = pick(0.01, {3, -1e10});
      scan.sensor_velocity = Point{pick(1, {0, 1e10}), 0, pick(0, {-1e10})};
    }
  }

  void add_covariance(const SensorOptions& sensor, const std::vector<std::string>& terms,
                      std::vector<double>& packed) {
    const double correlation = pick(0.3, {0, 0.999999});
    std::vector<double> deviations(terms.size());
    std::ranges::transform(terms, deviations.begin(), [&](const std::string& term) {
      return std::clamp(pick(sensor.noise_std.at(term), {0, 1e7}), 2e-9, 9e6);
    });
    for (std::size_t a = 0; a < terms.size(); ++a) {
      for (std::size_t b = a; b < terms.size(); ++b) {
        packed.push_back(deviations[a] * deviations[b] * (a == b ? 1 : correlation));
      }
    }
  }

  Trial& trial_;
  Random random_;
  bool climbs_ = chance(0.5);
};

}  // namespace

Trial with_extreme_sensors(Trial trial, std::uint64_t seed) {
  Embellisher(trial, seed).run();
  return trial;
}

}  // namespace covey::test
