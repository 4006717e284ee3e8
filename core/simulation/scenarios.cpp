// The models are the papers'. The papers draw their targets' paths without listing them, so the
// paths here are built to their descriptions.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "covey/core/base/angle.h"
#include "covey/core/base/registry.h"
#include "covey/core/base/require.h"
#include "covey/core/simulation/paths.h"

namespace covey {
namespace {

struct Life {
  int first_tick;
  int ticks;
};

struct Course {
  Life life;
  FlightState start;
};

std::vector<TrueTarget> exact_arcs(const std::vector<Course>& courses, Random& random) {
  const Flight flight({}, 1);
  std::vector<TrueTarget> targets;
  targets.reserve(courses.size());
  for (const auto& [life, start] : courses) {
    targets.push_back(follow(life.first_tick, flight.path(start, life.ticks, random)));
  }
  return targets;
}

/// Uniform over a square around zero, with Gaussian velocity and no turn.
FlightState draw_start(Random& random, double half_width, double velocity_std) {
  return {draw_uniform(random, -half_width, half_width),
          draw_uniform(random, -half_width, half_width), draw_normal(random, velocity_std),
          draw_normal(random, velocity_std), 0};
}

BirthOptions births_at(const std::vector<Point>& places, double rate_each, double position_std,
                       double velocity_std, double turn_rate_std = 0) {
  NamedValues spread{
      {"x", position_std}, {"y", position_std}, {"vx", velocity_std}, {"vy", velocity_std}};
  if (turn_rate_std > 0) {
    spread["turn_rate"] = turn_rate_std;
  }
  BirthOptions birth;
  for (const Point place : places) {
    birth.components.push_back({rate_each, {{"x", place.x}, {"y", place.y}}, spread});
  }
  return birth;
}

BirthOptions births_over(Interval side, double rate, double velocity_std, double initial_count) {
  return {.rate = rate,
          .region = Region{side, side},
          .velocity_std = velocity_std,
          .initial_count = initial_count};
}

MotionOptions turning_motion(double acceleration_std, double turn_rate_std_deg) {
  return {.model = "coordinated_turn",
          .acceleration_std = acceleration_std,
          .turn_rate_std = radians(turn_rate_std_deg)};
}

SensorOptions camera(Interval side, double noise, double detection, double clutter) {
  return {.name = "camera",
          .model = "position",
          .noise_std = {{"x", noise}, {"y", noise}},
          .detection_probability = detection,
          .field_of_view = {.x = side, .y = side},
          .clutter = {.rate = clutter}};
}

SensorOptions radar(double reach, double range_std, double bearing_std_deg, double detection,
                    double clutter) {
  return {.name = "radar",
          .model = "range_bearing",
          .noise_std = {{"range", range_std}, {"bearing", radians(bearing_std_deg)}},
          .detection_probability = detection,
          .field_of_view = {.range = Interval{0, reach}},
          .clutter = {.rate = clutter}};
}

/// Looks north, with clutter that is uniform in range and bearing.
SensorOptions half_disc_radar(double range_std, double bearing_std_deg, double clutter) {
  SensorOptions sensor = radar(2000, range_std, bearing_std_deg, 0.98, clutter);
  sensor.field_of_view.bearing = {-kPi / 2, kPi / 2};
  sensor.clutter.uniform_in = "measurement";
  return sensor;
}

Scenario linear(Random& random) {
  Scenario scenario{
      .pipeline = {.motion = {.state_std = {{"x", 0.3}, {"y", 0.3}, {"vx", 0.05}, {"vy", 0.05}}},
                   .survival_probability = 0.98,
                   .birth = births_at({{30, 30}}, 0.2, 3, 1),
                   .sensors = {camera({0, 100}, 0.2, 1, 10)}},
      .ticks = 50,
      .cutoff = 2};
  scenario.pipeline.birth.initial_count = 2;
  const Flight flight(scenario.pipeline.motion, 1);
  for (const Life life : {Life{0, 50}, {0, 33}, {12, 38}, {22, 21}}) {
    scenario.targets.push_back(
        follow(life.first_tick, draw_within({0, 100}, [&] {
                 const FlightState start{30 + draw_normal(random, 3), 30 + draw_normal(random, 3),
                                         draw_normal(random, 1), draw_normal(random, 1), 0};
                 return flight.path(start, life.ticks, random);
               })));
  }
  return scenario;
}

Scenario turning(Random& random) {
  return {.pipeline = {.motion = turning_motion(15, 2),
                       .birth = births_at({{-1000, 500}, {1050, 1070}}, 0.1, 50, 50, radians(6)),
                       .sensors = {half_disc_radar(15, 6, 25)}},
          .targets = exact_arcs({{{0, 100}, {-1000, 500, 13, 13, -0.007}},
                                 {{0, 65}, {1050, 1070, -7, -13, -0.011}},
                                 {{12, 88}, {1050, 1070, -12, 6, 0.011}},
                                 {{22, 58}, {-1000, 500, -3, 17, -0.019}},
                                 {{38, 62}, {-1000, 500, 23, -2, 0.009}}},
                                random),
          .ticks = 100,
          .cutoff = 200};
}

Scenario smoothing(Random& random) {
  const std::vector<Point> places{{-1500, 250}, {-250, 1000}, {250, 750}, {1000, 1500}, {500, 500}};
  return {.pipeline = {.motion = turning_motion(3, 0.1),
                       .birth = births_at(places, 0.1, 10, 10, radians(1)),
                       .sensors = {half_disc_radar(0.7, 0.3, 7)}},
          .targets = exact_arcs({{{0, 100}, {1000, 1500, -11, -9, 0.005}},
                                 {{0, 51}, {-250, 1000, 11, 4, -0.009}},
                                 {{10, 90}, {-1500, 250, 12, 9, -0.007}},
                                 {{20, 60}, {250, 750, 10, 6, 0.008}},
                                 {{30, 70}, {500, 500, -12, 5, -0.005}}},
                                random),
          .ticks = 100};
}

Scenario dropouts(Random& random) {
  SensorOptions sensor = half_disc_radar(3, 1, 0.001);
  for (const int tick : {10, 11}) {
    sensor.blind_spots.push_back({-1500 + 12.0 * tick, 100 + 12.0 * tick, 8, 0.918});
  }
  return {.pipeline = {.motion = turning_motion(2, 0.2),
                       .birth = births_at({{-1500, 100}, {1500, 100}}, 0.01, 10, 10, radians(1)),
                       .sensors = {sensor}},
          .targets = exact_arcs(
              {{{0, 100}, {-1500, 100, 12, 12, 0}}, {{0, 100}, {1500, 100, -12, 12, 0}}}, random),
          .ticks = 100,
          .misses = {{10, 1}, {11, 1}},
          .ghosts = {{30, {1500, 100}}, {31, {1488, 112}}}};
}

/// Each path grows forwards and backwards from nearly one state at the meeting.
Scenario crossing(double detection, double clutter, Random& random) {
  constexpr int kMeeting = 100;
  constexpr int kLifetime = 130;
  Scenario scenario{.pipeline = {.motion = {.acceleration_std = 0.1},
                                 .survival_probability = 0.999,
                                 .birth = births_over({-100, 100}, 0.01, 5, 1),
                                 .sensors = {radar(200, 1, 0.5, detection, clutter)}},
                    .ticks = 200,
                    .cutoff = 20};
  scenario.pipeline.sensors[0].position = {0, -100};
  const Flight forwards(scenario.pipeline.motion, 1);
  const Flight backwards(scenario.pipeline.motion, -1);
  for (int first = 10; first <= 60; first += 10) {
    scenario.targets.push_back(
        follow(first, draw_within({-80, 80}, [&] {
                 const FlightState meeting = draw_start(random, 1e-3, 1e-3);
                 Path path = backwards.path(meeting, kMeeting - first + 1, random);
                 std::ranges::reverse(path);
                 const Path after = forwards.path(meeting, first + kLifetime - kMeeting, random);
                 path.insert(path.end(), after.begin() + 1, after.end());
                 return path;
               })));
  }
  return scenario;
}

Path manoeuvring_path(const Flight& flight, int ticks, bool turns, Random& random) {
  Path path;
  for (FlightState state = draw_start(random, 450, 6); std::ssize(path) < ticks;) {
    path.emplace_back(state.head<4>());
    double& turn_rate = state[kFirstExtraTerm];
    if (turns && random.uniform() < (turn_rate == 0 ? 0.07 : 0.2)) {
      const double side = random.uniform() < 0.5 ? -1 : 1;
      turn_rate = turn_rate == 0 ? side * radians(5 + draw_normal(random, 2)) : 0;
    }
    state = flight.step(state, random);
  }
  return path;
}

/// `clutter` is the paper's rate over its square; the radar sees the disc around that square.
Scenario polar(bool turns, double clutter, Random& random) {
  constexpr int kSites = 6;
  std::vector<Point> places;
  for (int row = 0; row < kSites; ++row) {
    for (int column = 0; column < kSites; ++column) {
      places.push_back({(column + 0.5) * 1000 / kSites - 500, (row + 0.5) * 1000 / kSites - 500});
    }
  }
  const MotionOptions straight{.acceleration_density = 1.0 / 625};
  Scenario scenario{
      .pipeline = {.motion = straight,
                   .survival_probability = 0.95,
                   .birth = births_at(places, 0.25 / (kSites * kSites), std::sqrt(3086), 6),
                   .sensors = {radar(500 * std::numbers::sqrt2, 4, 1, 0.9, clutter * kPi / 2)}},
      .ticks = 60,
      .order = 2};
  if (turns) {
    MotionOptions turning = straight;
    turning.model = "coordinated_turn";
    turning.turn_rate_std = radians(5);
    scenario.pipeline.motion = {.model = "jump_markov",
                                .modes = {straight, turning},
                                .transition = {{0.93, 0.07}, {0.2, 0.8}}};
  }
  const Flight flight(straight, 1);
  for (const Life life :
       {Life{0, 44}, {0, 60}, {5, 30}, {10, 38}, {15, 45}, {21, 26}, {28, 32}, {35, 25}}) {
    scenario.targets.push_back(follow(life.first_tick, draw_within({-500, 500}, [&] {
                                        return manoeuvring_path(flight, life.ticks, turns, random);
                                      })));
  }
  return scenario;
}

Scenario fusion(Random& random) {
  Scenario scenario{.pipeline = {.motion = {.acceleration_density = 0.05},
                                 .birth = births_over({-1000, 1000}, 0.2, 8, 1)},
                    .ticks = 1200,
                    .tick_nanoseconds = 100'000'000,
                    .scan_periods = {10, 20, 15}};
  for (const auto& [name, position] :
       {std::pair{"west", Point{-900, -300}}, {"north", {0, 700}}, {"east", {900, -300}}}) {
    SensorOptions& sensor = scenario.pipeline.sensors.emplace_back(radar(1400, 5, 1, 0.85, 8));
    sensor.name = name;
    sensor.position = position;
  }
  const Flight flight(scenario.pipeline.motion, 0.1);
  for (int first = 0; first < 600; first += 50) {
    scenario.targets.push_back(follow(first, draw_within({-1000, 1000}, [&] {
                                        return flight.path(draw_start(random, 900, 8), 600, random);
                                      })));
  }
  return scenario;
}

/// One target per four hectares, and as many false alarms as targets. In ten seconds a tenth of the
/// targets leave, and as many arrive.
Scenario swarm(int count, int ticks, std::int64_t tick_nanoseconds, Random& random) {
  const double tick = static_cast<double>(tick_nanoseconds) / 1e9;
  const auto replaced = static_cast<int>(std::min(count * (ticks * tick) / 100, 1.0 * count));
  const double half_width = std::round(100 * std::sqrt(count));
  const Interval side{-half_width - 400, half_width + 400};
  Scenario scenario{.pipeline = {.motion = {.acceleration_density = 1},
                                 .birth = births_over(side, count / 100.0, 10, count),
                                 .sensors = {camera(side, 2, 0.9, count)}},
                    .ticks = ticks,
                    .tick_nanoseconds = tick_nanoseconds,
                    .cutoff = 10};
  const auto flight = std::make_shared<const Flight>(scenario.pipeline.motion, tick);
  for (int i = 0; i < count + replaced; ++i) {
    const auto change = static_cast<int>(draw_uniform(random, 1, ticks));
    const int first = i < count ? 0 : change;
    const int end = i < replaced ? change : ticks;
    scenario.targets.push_back(
        {first, end - first,
         [flight, state = draw_start(random, half_width, 10), own = random.branch(i)]() mutable {
           return Fixed<4>(std::exchange(state, flight->step(state, own)).head<4>());
         }});
  }
  return scenario;
}

}  // namespace

std::span<const ScenarioType> scenario_types() {
  static constexpr auto kTypes = std::to_array<ScenarioType>({
      {"linear", "Whiteley, Singh and Godsill: a sharp position sensor", linear},
      {"turning", "Clark, Vo and Vo: turns under six degrees of bearing noise", turning},
      {"smoothing", "Mahler, Vo and Vo, first experiment: births and deaths", smoothing},
      {"dropouts", "Mahler, Vo and Vo, second experiment: misses and ghosts", dropouts},
      {"crossing-easy", "Kropfreiter, Meyer and Hlawatsch: six targets meet",
       [](Random& random) { return crossing(0.95, 1, random); }},
      {"crossing-hard", "the same with more misses and clutter",
       [](Random& random) { return crossing(0.75, 5, random); }},
      {"polar-10", "Petetin, Morelande and Desbouvries: straight flight, born anywhere",
       [](Random& random) { return polar(false, 10, random); }},
      {"polar-40", "the same with four times the clutter",
       [](Random& random) { return polar(false, 40, random); }},
      {"manoeuvre-10", "Petetin, Morelande and Desbouvries: turns that start and stop",
       [](Random& random) { return polar(true, 10, random); }},
      {"manoeuvre-40", "the same with four times the clutter",
       [](Random& random) { return polar(true, 40, random); }},
      {"fusion", "three radars with their own periods and overlapping reach", fusion},
      {"port", "a rotating radar and AIS, with moored ships and dark ones", make_port},
      {"airport", "a primary and a secondary radar, and ADS-B", make_airport},
      {"drone-watch", "a radar, two direction finders and a camera, among birds", make_drone_watch},
  });
  return kTypes;
}

Scenario make_scenario(std::string_view name, std::uint64_t seed) {
  constexpr std::string_view kSwarm = "swarm-";
  constexpr int kLargestSwarm = 1'000'000;
  Random random(seed);
  if (!name.starts_with(kSwarm.substr(0, kSwarm.size() - 1))) {
    return find_registered(scenario_types(), "the scenario", name).make(random);
  }
  int count = 0;
  const std::string_view digits = name.substr(std::min(kSwarm.size(), name.size()));
  const bool whole = std::from_chars(digits.begin(), digits.end(), count).ptr == digits.end();
  if (!name.starts_with(kSwarm) || !whole || count < 1 || count > kLargestSwarm) {
    throw InvalidInput("the scenario", in_quotes(name), "a swarm is swarm-1 to swarm-1000000");
  }
  return swarm(count, 100, 100'000'000, random);
}

Scenario make_swarm(int count, int ticks, std::int64_t tick_nanoseconds, std::uint64_t seed) {
  Random random(seed);
  return swarm(count, ticks, tick_nanoseconds, random);
}

}  // namespace covey
