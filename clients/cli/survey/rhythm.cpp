#include "covey/cli/survey/rhythm.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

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

/// The time to a target's next report, if that is seldom among the very next plots.
std::optional<double> find_reporting(const std::vector<Plot>& plots) {
  constexpr std::size_t kSoon = 4;
  constexpr std::size_t kLater = 200;
  std::vector<double> soon;
  std::vector<double> later;
  const auto distance = [&](std::size_t k, std::size_t ahead) {
    return (plots[k + ahead].position - plots[k].position).norm();
  };
  const std::size_t stride = 1 + plots.size() / 2000;
  for (std::size_t k = 0; k + kLater < plots.size(); k += stride) {
    double nearest = std::numeric_limits<double>::infinity();
    for (std::size_t ahead = 1; ahead <= kLater; ++ahead) {
      nearest = std::min(nearest, distance(k, ahead));
      if (ahead == kSoon || ahead == kLater) {
        (ahead == kSoon ? soon : later).push_back(nearest);
      }
    }
  }
  const double near = quantile(later, 0.75);
  if (!(quantile(soon, 0.5) > 5 * near)) {
    return std::nullopt;
  }
  std::vector<double> waits;
  for (std::size_t k = 0; k + kLater < plots.size(); k += stride) {
    std::size_t ahead = 1;
    while (ahead < kLater && distance(k, ahead) > 2 * near) {
      ++ahead;
    }
    waits.push_back(plots[k + ahead].time - plots[k].time);
  }
  return quantile(waits, 0.5);
}

}  // namespace

Rhythm find_rhythm(const SensorSample& sensor) {
  constexpr double kUsualRotation = 4;
  const bool rotates = sensor.feed && sensor.feed->source == io::Report::Source::kRotatingRadar;
  const bool reports = sensor.feed && !rotates;
  const std::vector<double>& times = sensor.times;
  std::vector<double> steps;
  for (std::size_t k = 1; k < times.size(); ++k) {
    steps.push_back(times[k] - times[k - 1]);
  }
  const double per_scan =
      static_cast<double>(sensor.plots.size()) / static_cast<double>(times.size());
  Rhythm rhythm{.period = steps.empty() ? 1 : quantile(steps, 0.5), .plots = per_scan};
  if (!sensor.feed && (per_scan > 3 || sensor.options.model == "bearing")) {
    return rhythm;
  }

  std::optional<double> period = sensor.options.rotation_period;
  if (!period && rotates && !sensor.feed->gaps.empty()) {
    period = sensor.feed->interval(0.5);
  }
  if (!period && sensor.options.model == "range_bearing") {
    period = find_rotation(sensor.plots);
  }
  if (reports) {
    rhythm = {Rhythm::Kind::kReports, sensor.feed->interval(0.5)};
  } else if (period || rotates) {
    rhythm = {Rhythm::Kind::kRotation, period.value_or(kUsualRotation)};
  } else if (period = find_reporting(sensor.plots); period > 0) {
    rhythm = {Rhythm::Kind::kReports, *period};
  } else {
    return rhythm;
  }
  // Between quartiles, so that a wild time does not count.
  const double duration = 2 * (quantile(times, 0.75) - quantile(times, 0.25));
  rhythm.scans = static_cast<double>(times.size()) / std::max(duration / rhythm.period, 1.0);
  rhythm.plots = rhythm.scans * per_scan;
  return rhythm;
}

}  // namespace covey::cli
