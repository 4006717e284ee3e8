#include "covey/cli/fit/first_guess.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "covey/cli/fit/kinematics.h"
#include "covey/cli/survey/chains.h"
#include "covey/cli/survey/extent.h"
#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

constexpr double kLooksInALife = 200;

/// With targets that are so many times as fast.
Fit rescaled(Fit fit, double factor) {
  for (FittedSensor& sensor : fit.sensors) {
    sensor.noise *= std::sqrt(factor);
  }
  for (FittedMotion::Mode& mode : fit.motion.modes) {
    mode.acceleration_density *= factor * factor;
  }
  fit.velocity_std *= factor;
  return fit;
}

/// Nothing if no sensor has enough plots in a look to hide targets among them.
std::optional<Fit> in_heavy_clutter(Fit fit) {
  constexpr double kShare = 0.9;
  bool differs = false;
  for (FittedSensor& sensor : fit.sensors) {
    if (std::isfinite(sensor.most_noise.x()) && sensor.clutter_share < kShare - 0.1) {
      sensor.clutter_share = kShare;
      differs = true;
    }
  }
  fit.births_per_plot = (1 - kShare) / kLooksInALife;
  return differs ? std::optional(fit) : std::nullopt;
}

/// Under noise that nears the spacing of a look's plots, any of them make a path.
void limit_noise(const SensorSample& sensor, FittedSensor& fitted) {
  constexpr double kShareOfSpacing = 0.1;
  const double plots = static_cast<double>(sensor.plots.size()) / fitted.rhythm.looks_in(sensor);
  if (plots >= 10 && fitted.rhythm.kind != Rhythm::Kind::kReports &&
      sensor.options.model != "bearing") {
    const Extent extent = extent_of(sensor);
    const double most = kShareOfSpacing * extent.size() / std::sqrt(plots);
    fitted.most_noise = {most, sensor.options.model == "position" ? most : 3 * most / extent.range};
  }
}

/// For plots that do not line up, as the first few of a feed cannot.
Chains blind_chains(const SensorSample& sensor, const Rhythm& rhythm, double size) {
  if (sensor.source == io::Report::Source::kUnknown) {
    return {0.5, size / 500, size / 500, radians(1), size / 200 / rhythm.period};
  }
  const bool is_airborne = !sensor.is_ais && size > 20'000;
  return {0.9, is_airborne ? 70.0 : 10.0, is_airborne ? 70.0 : 10.0, radians(0.15),
          is_airborne ? 200.0 : 10.0};
}

FittedSensor guess_sensor(const SensorSample& sensor, const Rhythm& rhythm, const Chains& chains,
                          double size) {
  const double noise = std::max(chains.position_noise, 1e-6 * size);
  FittedSensor fitted{rhythm, {noise, noise}};
  if (sensor.options.model != "position") {
    fitted.noise = {std::max(chains.range_noise, 1e-6 * size), chains.bearing_noise};
  }
  for (const auto& [term, value] :
       {std::pair("z", noise), {"elevation", 2 * chains.bearing_noise}}) {
    if (sensor.options.noise_std.contains(term)) {
      fitted.further_noise[term] = value;
    }
  }
  if (rhythm.kind == Rhythm::Kind::kReports) {
    fitted.report_interval = std::max(20 * rhythm.period, sensor.is_ais ? 180.0 : 0.0);
  } else {
    // A target's plot lines up only if those before and after it were detections too.
    fitted.clutter_share = std::clamp(1 - chains.share / std::pow(fitted.detection, 2), 0.01, 0.98);
    fitted.fade_probability = rhythm.kind == Rhythm::Kind::kRotation ? 0.01 : 0;
  }
  limit_noise(sensor, fitted);
  return fitted;
}

}  // namespace

Fit first_guess(const Sample& sample) {
  const double size = extent_of(sample).size();
  Fit fit{.period = std::numeric_limits<double>::infinity()};
  double calmest = fit.period;
  for (const SensorSample& sensor : sample.sensors) {
    const Rhythm rhythm = find_rhythm(sensor);
    const bool has_range = sensor.options.model != "bearing";
    Chains chains =
        has_range && !sensor.plots.empty() ? find_chains(sensor.plots, rhythm) : Chains();
    const bool lines_up = chains.share > 0.02;
    chains = lines_up ? chains : blind_chains(sensor, rhythm, size);
    const double noise = std::max(chains.position_noise, 1e-6 * size);
    const FittedSensor& fitted =
        fit.sensors.emplace_back(guess_sensor(sensor, rhythm, chains, size));
    fit.learns_clutter = fit.learns_clutter || (rhythm.kind == Rhythm::Kind::kRotation &&
                                                sensor.options.attributes.empty());
    fit.period = std::min(fit.period, rhythm.period);
    fit.life = std::max({fit.life, kLooksInALife * rhythm.period, 10 * fitted.report_interval});
    fit.births_per_plot = std::max(fit.births_per_plot, (1 - fitted.clutter_share) / kLooksInALife);
    if (lines_up || fit.velocity_std == 0) {
      fit.velocity_std = std::max({fit.velocity_std, chains.speed, noise / rhythm.period / 2});
      // What bends a path by a third of the noise from one look to the next.
      calmest = std::min(calmest, 0.1 * noise * noise / std::pow(rhythm.period, 3));
    }
  }
  const double agile = std::pow(kFit.least_agility * fit.velocity_std, 2) / fit.period;
  calmest = std::min(calmest, agile / 100);
  fit.motion = {{{calmest, 0.6}, {std::sqrt(calmest * agile), 0.35}, {2 * agile, 0.05}},
                0.1 / fit.period};
  keep_margins(sample, fit);
  return fit;
}

std::vector<Fit> first_guesses(const Sample& sample) {
  const Fit middle = first_guess(sample);
  std::vector<Fit> guesses;
  for (const std::optional<Fit>& guess : {std::optional(middle), in_heavy_clutter(middle)}) {
    for (const double factor : {1.0, 3.0, 1.0 / 3, 1.0 / 10, 1.0 / 30}) {
      if (guess) {
        keep_margins(sample, guesses.emplace_back(rescaled(*guess, factor)));
      }
    }
  }
  return guesses;
}

}  // namespace covey::cli
