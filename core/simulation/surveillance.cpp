// Scenes in which several kinds of sensor watch the same targets.

#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/simulation/paths.h"

namespace covey {
namespace {

constexpr std::int64_t kQuarterSecond = 250'000'000;
constexpr int kTicksPerSecond = 4;

Region square(double half_width) {
  return {{-half_width, half_width}, {-half_width, half_width}};
}

/// In a random direction from the centre, and moving at `turn` radians from straight towards it.
FlightState inbound(double distance, double speed, double turn, Random& random) {
  const double bearing = draw_uniform(random, -kPi, kPi);
  return {distance * std::sin(bearing), distance * std::cos(bearing),
          -speed * std::sin(bearing + turn), -speed * std::cos(bearing + turn), 0};
}

/// One that is there throughout.
void add_target(Scenario& scenario, const FlightState& start, double acceleration_density,
                Traits traits, Random& random) {
  const Flight flight({.acceleration_density = acceleration_density}, 1.0 / kTicksPerSecond);
  scenario.targets.emplace_back(follow(0, flight.path(start, scenario.ticks, random))).traits =
      std::make_shared<const Traits>(std::move(traits));
}

SensorOptions rotating_radar(std::string name, double period, double reach, double range_std,
                             double bearing_std_deg, double clutter) {
  return {.name = std::move(name),
          .model = "range_bearing",
          .noise_std = {{"range", range_std}, {"bearing", radians(bearing_std_deg)}},
          .field_of_view = {.range = Interval{0, reach}},
          .clutter = {.rate = clutter},
          .rotation_period = period};
}

SensorOptions direction_finder(std::string name, Point position) {
  return {.name = std::move(name),
          .model = "bearing",
          .position = position,
          .noise_std = {{"bearing", radians(2)}},
          .detection_probability = 0.8,
          .field_of_view = {.range = Interval{0, 4000}},
          .clutter = {.rate = 0.2},
          .detects = {"drone"}};
}

}  // namespace

Scenario make_port(Random& random) {
  const SensorOptions ais{.name = "ais",
                          .model = "position",
                          .noise_std = {{"x", 5}, {"y", 5}, {"speed", 0.2}, {"course", radians(3)}},
                          .attributes = {"identity"},
                          .report_interval = 180};
  Scenario scenario{.pipeline = {.motion = {.acceleration_density = 0.02},
                                 .survival_probability = 0.9997,
                                 .birth = {.rate = 0.01,
                                           .region = square(8000),
                                           .velocity_std = 5,
                                           .initial_count = 30},
                                 .sensors = {rotating_radar("radar", 3, 8000, 10, 0.25, 10), ais},
                                 .output = {.period = 3, .provenance = true}},
                    .ticks = 600 * kTicksPerSecond,
                    .tick_nanoseconds = kQuarterSecond};
  for (int ship = 0; ship < 30; ++ship) {
    // A third are moored. Three are dark, and one more is for the first five minutes.
    const bool is_moored = ship % 3 == 0;
    const int period = kTicksPerSecond * (is_moored ? 180 : 10);
    const FlightState start =
        inbound(draw_uniform(random, 1000, 5000), is_moored ? 0 : draw_uniform(random, 2, 8),
                draw_normal(random, 0.5), random);
    add_target(scenario, start, is_moored ? 0 : 0.005,
               {.identity = fmt::format("2350000{:02}", ship + 1),
                .report_period = ship < 27 ? period : 0,
                .first_report = ship == 26 ? 300 * kTicksPerSecond
                                           : static_cast<int>(draw_uniform(random, 0, period))},
               random);
  }
  return scenario;
}

Scenario make_airport(Random& random) {
  SensorOptions secondary = rotating_radar("secondary", 4, 110'000, 30, 0.08, 0.5);
  secondary.detection_probability = 0.97;
  secondary.attributes = {"identity_squawk", "altitude"};
  // It gives no altitudes, and lists them so that its ranges count as slant ranges.
  SensorOptions primary = rotating_radar("primary", 5, 110'000, 60, 0.15, 20);
  primary.position = {3000, -2000};
  primary.attributes = {"altitude"};
  primary.time_offset = 0.5;
  const SensorOptions adsb{.name = "adsb",
                           .model = "position",
                           .noise_std = {{"x", 20}, {"y", 20}, {"vx", 2}, {"vy", 2}},
                           .attributes = {"identity", "altitude"},
                           .report_interval = 5};
  Scenario scenario{.pipeline = {.motion = {.acceleration_density = 30},
                                 .survival_probability = 0.999,
                                 .birth = {.rate = 0.05,
                                           .region = square(110'000),
                                           .velocity_std = 150,
                                           .initial_count = 40},
                                 .sensors = {secondary, primary, adsb},
                                 .output = {.period = 4, .provenance = true}},
                    .ticks = 240 * kTicksPerSecond,
                    .tick_nanoseconds = kQuarterSecond,
                    .without_altitudes = {"primary"},
                    .cutoff = 1000};
  for (int aircraft = 0; aircraft < 40; ++aircraft) {
    // A quarter turn gently, and a quarter have no ADS-B.
    FlightState start = inbound(draw_uniform(random, 20'000, 70'000),
                                draw_uniform(random, 100, 230), draw_normal(random, 0.6), random);
    start[StateLayout::kTurnRate] = aircraft % 4 == 1 ? radians(0.7) : 0;
    add_target(scenario, start, 1,
               {.identity = fmt::format("4CA0{:02X}", aircraft + 1),
                .squawk = fmt::format("{:04o}", 2100 + aircraft),
                .altitude = draw_uniform(random, 3000, 11'000),
                .climb = aircraft % 3 == 0 ? -8.0 : 0.0,
                .report_period = aircraft % 4 == 0 ? 0 : kTicksPerSecond,
                .first_report = aircraft % kTicksPerSecond},
               random);
  }
  return scenario;
}

Scenario make_drone_watch(Random& random) {
  const SensorOptions radar{.name = "radar",
                            .model = "range_bearing",
                            .noise_std = {{"range", 5}, {"bearing", radians(0.6)}},
                            .detection_probability = 0.85,
                            .field_of_view = {.range = Interval{0, 3000}},
                            .clutter = {.rate = 20},
                            .attributes = {"score"}};
  const SensorOptions camera{.name = "camera",
                             .model = "bearing",
                             .position = {50, 0},
                             .noise_std = {{"bearing", radians(0.1)}},
                             .field_of_view = {.range = Interval{0, 1200}},
                             .clutter = {.rate = 0.1},
                             .attributes = {"class"},
                             .class_accuracy = 0.85};
  Scenario scenario{.pipeline = {.motion = {.acceleration_density = 2},
                                 .birth = {.rate = 0.1,
                                           .region = square(3000),
                                           .velocity_std = 12,
                                           .initial_count = 15},
                                 .sensors = {radar, direction_finder("west", {-800, 300}),
                                             direction_finder("east", {900, -200}), camera},
                                 .smoother = {.delay = 3},
                                 .output = {.period = 1, .provenance = true},
                                 .classes = {{"bird", 0.85}, {"drone", 0.15}},
                                 .class_motion = {{.name = "bird", .speed = Interval{3, 22}},
                                                  {.name = "drone", .noise_scale = 0.5}},
                                 .late_scans = "fold"},
                    .ticks = 90 * kTicksPerSecond,
                    .tick_nanoseconds = kQuarterSecond,
                    .scan_periods = {4, 2, 2, 1},
                    .cutoff = 50};
  for (int target = 0; target < 15; ++target) {
    const bool is_drone = target < 3;
    const FlightState start =
        is_drone ? inbound(1500, 16, 0.35, random)
                 : inbound(draw_uniform(random, 300, 1500), draw_uniform(random, 6, 12),
                           draw_normal(random, 1), random);
    add_target(scenario, start, is_drone ? 0.1 : 0.5, {.kind = is_drone ? "drone" : "bird"},
               random);
  }
  return scenario;
}

}  // namespace covey
