#include "covey/test/traffic.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <stdexcept>
#include <string>

#include "covey/core/base/angle.h"
#include "covey/core/base/random.h"

namespace covey::test {
namespace {

using Place = std::complex<double>;

struct Flight {
  [[nodiscard]] Place at(double time) const {
    return start + velocity * (std::exp(Place(0, turn_rate * time)) - 1.0) / Place(0, turn_rate);
  }

  Place start;
  Place velocity;
  double turn_rate = 0;
  Interval airborne;
};

double normal(Random& random) {
  const double radius = std::sqrt(-2 * std::log(1 - random.uniform()));
  return radius * std::cos(kFullTurn * random.uniform());
}

double share_of_a_turn(Place offset) {
  const double share = std::atan2(offset.real(), offset.imag()) / kFullTurn;
  return share - std::floor(share);
}

void add_plots(const SensorOptions& radar, const std::vector<Flight>& flights, double seconds,
               Random& random, std::vector<Scan>& scans) {
  const Place site(radar.position.x, radar.position.y);
  const double period = *radar.rotation_period;
  const auto plot = [&](double time, double range, double share, std::string tag) {
    const double bearing = kFullTurn * share + radar.noise_std.at("bearing") * normal(random);
    scans.push_back({time_from_seconds(time),
                     radar.name,
                     {std::abs(range + radar.noise_std.at("range") * normal(random)), bearing}});
    scans.back().tags = {std::move(tag)};
  };
  for (int rotation = 0; (rotation + 1) * period <= seconds; ++rotation) {
    for (std::size_t i = 0; i < flights.size(); ++i) {
      const double time =
          period * (rotation + share_of_a_turn(flights[i].at(rotation * period) - site));
      const Place offset = flights[i].at(time) - site;
      if (random.uniform() < radar.detection_probability && time >= flights[i].airborne.low &&
          time < flights[i].airborne.high) {
        plot(time, std::abs(offset), share_of_a_turn(offset), std::to_string(i));
      }
    }
    for (int k = 0; k < radar.clutter.rate; ++k) {
      const double share = random.uniform();
      plot(period * (rotation + share),
           radar.field_of_view.range->high * std::sqrt(random.uniform()), share, "");
    }
  }
}

}  // namespace

Traffic::Traffic(int aircraft, double spacing, double seconds, std::uint64_t seed) {
  Random random(seed);
  const double half = spacing * std::sqrt(aircraft) / 2;
  const double speed = std::min(spacing / 20, 200.0);
  const double extent = half + speed * seconds;
  std::vector<Flight> flights;
  for (int i = 0; i < aircraft; ++i) {
    const Place start{half * (2 * random.uniform() - 1), half * (2 * random.uniform() - 1)};
    const Place velocity = std::polar(speed, kFullTurn * random.uniform());
    const double event = seconds * random.uniform();
    flights.push_back({start,
                       velocity,
                       i % 3 == 0 ? 0.03 : 1e-6,
                       {i % 7 == 1 ? event : 0, i % 7 == 2 ? event : seconds}});
  }
  pipeline.motion.acceleration_density = speed * speed / 800;
  pipeline.survival_probability = 0.995;
  pipeline.birth = {.rate = aircraft / 7.0 / seconds,
                    .region = Region{{-extent, extent}, {-extent, extent}},
                    .velocity_std = speed,
                    .initial_count = aircraft};
  pipeline.smoother.lag = 3;
  for (const auto& [name, y, period] :
       {std::tuple{"north", 2 * extent, 4.0}, {"south", -2 * extent, 5.0}}) {
    pipeline.sensors.push_back({.name = name,
                                .model = "range_bearing",
                                .position = {y, y / 2},
                                .noise_std = {{"range", 20}, {"bearing", 20 / extent}},
                                .detection_probability = 0.9,
                                .field_of_view = {.range = Interval{0, 4 * extent}},
                                .clutter = {.rate = std::ceil(aircraft / 4.0)},
                                .rotation_period = period});
    add_plots(pipeline.sensors.back(), flights, seconds, random, scans);
  }
  std::ranges::stable_sort(scans, {}, &Scan::time);
}

std::vector<Update> updates_of(const Pipeline& pipeline, const std::vector<Scan>& scans,
                               const std::function<void(Tracker&)>& between,
                               const Executor& executor) {
  Tracker tracker(pipeline, executor);
  std::vector<Update> updates;
  const auto take = [&](std::optional<Update> update) {
    if (update) {
      updates.push_back(std::move(*update));
    }
    if (update && between) {
      between(tracker);
    }
    return update.has_value();
  };
  for (const Scan& scan : scans) {
    if (const std::optional<ScanRefusal> refusal = tracker.push(scan)) {
      throw std::logic_error(refusal->message);
    }
    while (take(tracker.next())) {
    }
  }
  while (take(tracker.finish())) {
  }
  return updates;
}

std::vector<TargetSet> filtered_sets(const std::vector<Update>& updates) {
  std::vector<TargetSet> sets;
  for (const Update& update : updates) {
    for (const std::optional<TargetSet>* set : {&update.periodic, &update.filtered}) {
      if (*set) {
        sets.push_back(**set);
      }
    }
  }
  return sets;
}

std::vector<TargetSet> smoothed_sets(const std::vector<Update>& updates) {
  std::vector<TargetSet> sets;
  for (const Update& update : updates) {
    sets.insert(sets.end(), update.smoothed_before.begin(), update.smoothed_before.end());
    if (update.smoothed) {
      sets.push_back(*update.smoothed);
    }
  }
  return sets;
}

}  // namespace covey::test
