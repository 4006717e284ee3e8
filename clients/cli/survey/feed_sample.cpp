#include "covey/cli/survey/feed_sample.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "covey/cli/survey/chains.h"
#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

using Source = io::Report::Source;

bool has_position(const io::Report& report) {
  return !std::isnan(report.range) || !std::isnan(report.latitude) || !std::isnan(report.x);
}

}  // namespace

bool recognise_position(const io::Report& report, SensorOptions& sensor) {
  if (!std::isnan(report.range) && report.source != Source::kTarget) {
    sensor.model = "range_bearing";
    sensor.noise_std = {{"range", 1}, {"bearing", 1}};
  } else if (!std::isnan(report.latitude) || !std::isnan(report.x)) {
    sensor.model = "position";
    sensor.frame = std::isnan(report.latitude) ? "world" : "geodetic";
    sensor.noise_std = {{"x", 1}, {"y", 1}};
  }
  return !sensor.model.empty();
}

void FeedSample::add(const io::Report& report, SensorOptions& sensor) {
  if (report.rotation_period > 0) {
    sensor.rotation_period = report.rotation_period;
  }
  if (std::abs(report.radar_latitude) <= 90) {
    sensor.location = {report.radar_latitude, report.radar_longitude, report.radar_height};
  }
  source = source == Source::kUnknown ? report.source : source;
  if (!has_position(report)) {
    return;
  }
  category = report.category;
  is_ais = report.sensor == "ais";
  ++positions;
  with_identity += report.identity.empty() ? 0 : 1;
  with_squawk += report.squawk.empty() ? 0 : 1;
  with_track_number += report.track_number.empty() ? 0 : 1;
  with_altitude += std::isnan(report.altitude) ? 0 : 1;
  with_doppler += std::isnan(report.range_rate) ? 0 : 1;
  if (!std::isnan(report.speed)) {
    speeds.push_back(report.speed);
  }
  for (const std::string* name : {&report.identity, &report.track_number, &report.squawk}) {
    if (!name->empty()) {
      Time& last = last_seen.try_emplace(*name, report.time).first->second;
      if (const double gap = seconds_between(std::exchange(last, report.time), report.time);
          gap > 0) {
        gaps.push_back(gap);
      }
      break;
    }
  }
}

void FeedSample::note_lateness(double seconds) {
  lateness = seconds < kWild ? std::max(lateness, seconds) : lateness;
}

bool FeedSample::is_like(const io::Report& report) const {
  if (source == Source::kRotatingRadar || report.source == Source::kRotatingRadar) {
    return report.source == source || report.source == Source::kUnknown ||
           source == Source::kUnknown;
  }
  return !has_position(report) || std::isnan(category) || report.category == category;
}

double FeedSample::interval(double share) const {
  constexpr double kUsual = 5;
  return gaps.empty() ? kUsual : quantile(gaps, share);
}

// A ship at anchor reports every three minutes, however often those in the sample do.
double FeedSample::report_interval() const {
  return std::max(interval(0.99), is_ais ? 180.0 : 2.0);
}

double FeedSample::named_share() const {
  const std::size_t named =
      source == Source::kRotatingRadar ? std::max(with_identity, with_altitude) : positions;
  return static_cast<double>(named) / static_cast<double>(std::max<std::size_t>(positions, 1));
}

std::vector<std::string> FeedSample::attributes(const std::string& sensor) const {
  std::vector<std::string> names;
  if (with_identity > 0 || with_squawk > 0) {
    names.emplace_back(with_identity > 0 ? "identity" : "identity_squawk");
  }
  if (source != Source::kRotatingRadar && with_track_number > with_identity) {
    std::string kind = "identity_track_" + sensor.substr(0, 32);
    std::ranges::transform(kind, kind.begin(), [](unsigned char c) {
      return std::isalnum(c) != 0 ? std::tolower(c) : '_';
    });
    names.push_back(kind);
  }
  if (with_altitude > 0 && !is_ais) {
    names.emplace_back("altitude");
  }
  return names;
}

// A radar's own velocities come from the very plots that it sends, and so are no further evidence.
void FeedSample::add_noise(std::vector<std::string>& entries) const {
  if (has_doppler()) {
    entries.emplace_back("range_rate: 10");
  }
  const bool is_from_satellites = source == Source::kTarget && category != 10 && category != 20;
  if (is_from_satellites && !speeds.empty()) {
    entries.emplace_back(is_ais ? "speed: 0.3, course_deg: 5" : "speed: 2, course_deg: 3");
  }
}

void FeedSample::correct(Chains& chains, bool measured) const {
  // Without speeds, that of what such a sensor mostly sees.
  const bool is_airborne = category != 10 && (!std::isnan(category) || with_altitude > 0);
  const double usual_speed = is_airborne && !is_ais ? 200 : 10;
  chains.speed = speeds.empty() ? (measured ? chains.speed : usual_speed) : 0;
  chains.speed = std::max({chains.speed, quantile(speeds, 0.95), usual_speed / 2});
  // Times are off by a fraction of a second, which counts for more than a receiver's own error.
  if (source != Source::kRotatingRadar) {
    chains.position_noise = chains.range_noise = std::max(10.0, 0.3 * chains.speed);
    chains.bearing_noise = radians(0.5);
  } else if (!measured) {
    chains.position_noise = chains.range_noise = is_airborne ? 70 : 5;
    chains.bearing_noise = radians(0.15);
  }
}

double FeedSample::acceleration_density(double speed) const {
  return std::pow((is_ais ? 0.03 : 0.05) * speed, 2);
}

}  // namespace covey::cli
