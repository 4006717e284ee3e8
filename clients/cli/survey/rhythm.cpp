#include "covey/cli/survey/rhythm.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <unordered_map>
#include <utility>

#include "covey/cli/survey/statistics.h"
#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

std::vector<double> steps_of(const std::vector<double>& times) {
  std::vector<double> steps;
  for (std::size_t k = 1; k < times.size(); ++k) {
    steps.push_back(times[k] - times[k - 1]);
  }
  return steps;
}

bool is_steady(const std::vector<double>& times) {
  const std::vector<double> steps = steps_of(times);
  return quantile(steps, 0.9) < 1.1 * quantile(steps, 0.1);
}

/// The period, if the bearing advances steadily from plot to plot.
std::optional<double> find_rotation(const std::vector<Plot>& plots) {
  constexpr double kSlowest = 20;
  const auto bearing = [](const Plot& plot) {
    return bearing_of(plot.position.x() - plot.site.x(), plot.position.y() - plot.site.y());
  };
  std::vector<double> rates;
  for (std::size_t k = 1; k < plots.size(); ++k) {
    if (const double dt = plots[k].time - plots[k - 1].time; dt > 0) {
      const double turn = wrap_angle(bearing(plots[k]) - bearing(plots[k - 1]) - kPi) + kPi;
      rates.push_back(turn / dt);
    }
  }
  const double rate = quantile(rates, 0.5);
  const auto steady = std::ranges::count_if(
      rates, [&](double other) { return std::abs(other - rate) < 0.2 * rate; });
  // A lone target that drifts the other way also seems to make a whole turn from scan to scan.
  const double plots_per_turn = kFullTurn / rate * static_cast<double>(plots.size()) /
                                (plots.back().time - plots.front().time);
  if (rate > kFullTurn / kSlowest && 2 * steady > std::ssize(rates) && plots_per_turn > 1.5) {
    return kFullTurn / rate;
  }
  return std::nullopt;
}

/// The times between two plots of one name.
std::vector<double> gaps_by_name(const std::vector<Plot>& plots) {
  std::unordered_map<std::size_t, double> last_times;
  std::vector<double> gaps;
  for (const Plot& plot : plots) {
    double& last = last_times.try_emplace(plot.name, plot.time).first->second;
    if (const double gap = plot.time - std::exchange(last, plot.time); gap > 0 && plot.name != 0) {
      gaps.push_back(gap);
    }
  }
  return gaps;
}

/// The time to a target's next report, if that is seldom in the very next scan. Clutter is nearer
/// in many scans than in one too, but only by the root of their number.
std::optional<double> find_reporting(const SensorSample& sensor) {
  const std::vector<Plot>& plots = sensor.plots;
  const std::size_t per_scan = plots.size() / sensor.times.size();
  const std::size_t later = std::min(std::max<std::size_t>(300, 15 * per_scan), plots.size() / 3);
  const auto distance = [&](std::size_t k, std::size_t other) {
    return plots[other].time > plots[k].time ? (plots[other].position - plots[k].position).norm()
                                             : std::numeric_limits<double>::infinity();
  };
  const std::size_t stride = 1 + plots.size() * later / 2'000'000;
  std::vector<double> in_next_scan;
  std::vector<double> in_any;
  for (std::size_t k = 0; k + later < plots.size(); k += stride) {
    const auto next = std::ranges::upper_bound(sensor.times, plots[k].time);
    double soon = std::numeric_limits<double>::infinity();
    double ever = soon;
    for (std::size_t other = k + 1; other <= k + later && next != sensor.times.end(); ++other) {
      ever = std::min(ever, distance(k, other));
      soon = plots[other].time <= *next ? ever : soon;
    }
    if (std::isfinite(soon)) {
      in_next_scan.push_back(soon);
      in_any.push_back(ever);
    }
  }
  const double scans =
      static_cast<double>(later) / static_cast<double>(std::max<std::size_t>(per_scan, 1));
  const double near = quantile(in_any, 0.75);
  // Scans that come like clockwork are likely to be just that.
  const double chance = is_steady(sensor.times) ? 2 * std::sqrt(scans) : 0;
  if (!(quantile(in_next_scan, 0.5) > std::max(5.0, chance) * near)) {
    return std::nullopt;
  }
  std::vector<double> waits;
  for (std::size_t k = 0; k + later < plots.size(); k += stride) {
    std::size_t other = k + 1;
    while (other < k + later && distance(k, other) > 2 * near) {
      ++other;
    }
    waits.push_back(plots[other].time - plots[k].time);
  }
  return quantile(waits, 0.5);
}

}  // namespace

double active_seconds(const SensorSample& sensor, double period) {
  double seconds = period;
  for (const double step : steps_of(sensor.times)) {
    seconds += std::min(step, 10 * period);
  }
  return seconds;
}

double Rhythm::looks_in(const SensorSample& sensor) const {
  return kind == Kind::kScans ? static_cast<double>(std::max<std::size_t>(sensor.times.size(), 1))
                              : active_seconds(sensor, period) / period;
}

Rhythm find_rhythm(const SensorSample& sensor) {
  using Source = io::Report::Source;
  constexpr double kUsualRevisit = 4;
  const Rhythm scans{.period = sensor.times.size() < 2 ? 1 : quantile(steps_of(sensor.times), 0.5)};
  const std::vector<double> gaps = gaps_by_name(sensor.plots);
  const std::optional<double> revisit =
      gaps.empty() ? std::nullopt : std::optional(quantile(gaps, 0.5));
  if (sensor.source == Source::kTarget || sensor.source == Source::kTracker) {
    return {Rhythm::Kind::kReports,
            revisit.value_or(find_reporting(sensor).value_or(kUsualRevisit))};
  }
  const bool is_radar = sensor.source == Source::kRotatingRadar;
  if (sensor.options.model == "bearing" || (sensor.plots.size() < 4 && !is_radar)) {
    return scans;
  }
  std::optional<double> rotation = sensor.options.rotation_period;
  if (!rotation && sensor.options.model == "range_bearing" && sensor.plots.size() > 1 &&
      (is_radar || sensor.plots.size() < 3 * sensor.times.size())) {
    rotation = find_rotation(sensor.plots);
  }
  if (rotation || is_radar) {
    return {Rhythm::Kind::kRotation, rotation.value_or(revisit.value_or(kUsualRevisit))};
  }
  const std::optional<double> reporting =
      2 * gaps.size() > sensor.plots.size() ? revisit : find_reporting(sensor);
  return reporting > 1.5 * scans.period ? Rhythm{Rhythm::Kind::kReports, *reporting} : scans;
}

}  // namespace covey::cli
