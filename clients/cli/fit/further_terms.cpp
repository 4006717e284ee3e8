#include "covey/cli/fit/further_terms.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include <fmt/format.h>

#include "covey/cli/survey/statistics.h"
#include "covey/core/base/angle.h"
#include "covey/core/models/velocity_terms.h"

namespace covey::cli {
namespace {

std::vector<Tracklet> paths_of_sensor(const Links& links, std::size_t sensor) {
  std::vector<Tracklet> paths = links.paths;
  for (Tracklet& path : paths) {
    std::erase_if(path, [&](const Plot* plot) { return plot->sensor != sensor; });
  }
  return paths;
}

/// From how far each value lies off the line through those before and after it. Nothing for too
/// few.
std::optional<double> noise_of(const Sample& sample, std::span<const Tracklet> paths,
                               std::size_t term, bool wraps) {
  std::vector<double> errors;
  for (const Tracklet& path : paths) {
    for (std::size_t k = 1; k + 1 < path.size(); ++k) {
      const auto from_middle = [&](std::size_t other) {
        const double difference = sample.value(*path[other], term) - sample.value(*path[k], term);
        return wraps ? wrap_angle(difference) : difference;
      };
      const double share =
          (path[k]->time - path[k - 1]->time) / (path[k + 1]->time - path[k - 1]->time);
      const double error =
          ((1 - share) * from_middle(k - 1) + share * from_middle(k + 1)) / std::sqrt(1.5);
      if (std::isfinite(error)) {
        errors.push_back(error);
      }
    }
  }
  return errors.size() >= 5 ? std::optional(robust_deviation(errors)) : std::nullopt;
}

/// Whether a measured `rate` adds up to the change in the `place` that it is the rate of. That is
/// tried over stretches long enough for the noise of the positions to count for little.
bool agrees(std::span<const Tracklet> paths, double least_seconds, double tolerance,
            const std::function<Vector2(const Plot&)>& rate,
            const std::function<Vector2(const Plot&)>& place) {
  double stretches = 0;
  double wrong = 0;
  for (const Tracklet& path : paths) {
    Vector2 travel = Vector2::Zero();
    for (std::size_t from = 0, to = 1; to < path.size(); ++to) {
      travel += (rate(*path[to - 1]) + rate(*path[to])) / 2 * (path[to]->time - path[to - 1]->time);
      if (const double seconds = path[to]->time - path[from]->time; seconds >= least_seconds) {
        const Vector2 change = place(*path[to]) - place(*path[std::exchange(from, to)]);
        const double miss = (std::exchange(travel, Vector2::Zero()) - change).norm();
        stretches += std::isnan(miss) ? 0 : 1;
        wrong += miss > tolerance * seconds + 0.25 * change.norm() ? 1 : 0;
      }
    }
  }
  return wrong <= 0.1 * stretches;
}

/// Of one sensor. Each of its functions returns whether the rate agrees with the paths, and is
/// used.
class RateFit {
 public:
  RateFit(const Sample& sample, const Links& links, std::size_t sensor, Fit& fit)
      : sample_(sample),
        fitted_(fit.sensors[sensor]),
        paths_(paths_of_sensor(links, sensor)),
        terms_(noise_terms(sample.sensors[sensor].options)),
        tolerance_(0.2 * fit.velocity_std),
        seconds_(std::max(4 * fitted_.noise.x() / tolerance_, fitted_.rhythm.period)),
        least_noise_(0.03 * fit.velocity_std) {}

  bool take_range_rate() {
    const std::size_t term = place_of("range_rate");
    const auto rate = [&](const Plot& plot) { return Vector2(sample_.value(plot, term), 0); };
    const auto range = [](const Plot& plot) {
      return Vector2((plot.position - plot.site).norm(), 0);
    };
    if (!agrees(paths_, seconds_, tolerance_, rate, range)) {
      return false;
    }
    use("range_rate", least_noise_);
    return true;
  }

  bool take_velocity(bool is_polar) {
    const auto velocity = [&](const Plot& plot) {
      const double first = sample_.value(plot, terms_.size() - 2);
      const double second = sample_.value(plot, terms_.size() - 1);
      return is_polar ? Vector2(first * std::sin(second), first * std::cos(second))
                      : Vector2(first, second);
    };
    if (!agrees(paths_, seconds_, tolerance_, velocity,
                [](const Plot& plot) { return plot.position; })) {
      return false;
    }
    use(is_polar ? "speed" : "vx", least_noise_);
    use(is_polar ? "course" : "vy", is_polar ? radians(3) : least_noise_);
    return true;
  }

 private:
  [[nodiscard]] std::size_t place_of(const char* term) const {
    return std::ranges::find(terms_, term) - terms_.begin();
  }

  void use(const char* term, double least) {
    // Their errors persist from one plot to the next, and differences do not show that part.
    constexpr double kAllowance = 2;
    const double noise =
        noise_of(sample_, paths_, place_of(term), is_angle(term)).value_or(2 * least);
    fitted_.further_noise[term] = std::max(kAllowance * noise, least);
  }

  const Sample& sample_;
  FittedSensor& fitted_;
  std::vector<Tracklet> paths_;
  std::vector<std::string> terms_;
  double tolerance_;
  double seconds_;
  double least_noise_;
};

}  // namespace

void fit_heights(const Sample& sample, const Links& links, Fit& fit) {
  for (std::size_t k = 0; k < sample.sensors.size(); ++k) {
    const std::vector<std::string> terms = noise_terms(sample.sensors[k].options);
    for (auto& [term, noise] : fit.sensors[k].further_noise) {
      const std::size_t place = std::ranges::find(terms, term) - terms.begin();
      const double least =
          0.1 * (term == "z" ? fit.sensors[k].noise.x() : fit.sensors[k].noise.y());
      noise = std::max(
          1.2 * noise_of(sample, paths_of_sensor(links, k), place, false).value_or(noise), least);
    }
  }
}

std::vector<std::string> fit_rates(const Sample& sample, const Links& links, Fit& fit) {
  std::vector<std::string> warnings;
  for (std::size_t k = 0; k < sample.sensors.size(); ++k) {
    const SensorOptions& options = sample.sensors[k].options;
    RateFit rates(sample, links, k, fit);
    if (options.noise_std.contains("range_rate") && !rates.take_range_rate()) {
      warnings.push_back(fmt::format(
          "the range_rate of sensor '{}' is not used, since it differs from how ranges change. "
          "It may be folded, or have the other sign",
          options.name));
    }
    const bool is_polar = options.noise_std.contains("speed");
    if (measures_velocity(options) && options.frame != "sensor" && !rates.take_velocity(is_polar)) {
      warnings.push_back(fmt::format(
          "the {} of sensor '{}' are not used, since they differ from how positions change. "
          "They may be in other units",
          is_polar ? "speed and course" : "vx and vy", options.name));
    }
  }
  return warnings;
}

}  // namespace covey::cli
