#include <cmath>

#include <gmock/gmock.h>

#include "covey/core/base/angle.h"
#include "covey/core/simulation/paths.h"
#include "covey/core/simulation/simulator.h"
#include "covey/core/tracker.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

constexpr int kTargetsAmongFinders = 8;

Scenario three_direction_finders(Random& random) {
  Scenario scenario{.pipeline = open_field("mixture-pmb", {}, 1000), .ticks = 25};
  Pipeline& pipeline = scenario.pipeline;
  pipeline.motion.acceleration_density = 0.05;
  pipeline.birth.velocity_std = 5;
  pipeline.birth.initial_count = kTargetsAmongFinders;
  pipeline.sensors.clear();
  for (const auto& [name, position] :
       {std::pair{"a", Point{-1300, -1000}}, {"b", {1300, -1000}}, {"c", {0, 1500}}}) {
    pipeline.sensors.push_back({.name = name,
                                .model = "bearing",
                                .position = position,
                                .noise_std = {{"bearing", radians(0.5)}},
                                .detection_probability = 0.95,
                                .field_of_view = {.range = Interval{0, 5000}},
                                .clutter = {1}});
  }
  const Flight flight(pipeline.motion, 1);
  for (int k = 0; k < kTargetsAmongFinders; ++k) {
    const FlightState start{draw_uniform(random, -700, 700), draw_uniform(random, -700, 700),
                            draw_normal(random, 5), draw_normal(random, 5), 0};
    scenario.targets.push_back(follow(0, flight.path(start, scenario.ticks, random)));
  }
  return scenario;
}

// Without the remedies of crossings.h, these runs end with 22 ghosts.
TEST(CrossingBearings, LeaveFewGhosts) {
  constexpr int kRuns = 40;
  int ghosts = 0;
  std::size_t tracks = 0;
  for (int seed = 1; seed <= kRuns; ++seed) {
    Random random(seed);
    Simulator simulator(three_direction_finders(random), seed);
    Tracker tracker(simulator.scenario().pipeline);
    TargetSet set;
    std::vector<TrueState> truth;
    while (const std::optional<Moment> moment = simulator.next()) {
      for (const Scan& scan : moment->scans) {
        set = tracker.process(scan).filtered.value();
      }
      truth = moment->truth;
    }
    tracks += set.size();
    for (std::size_t i = 0; i < set.size(); ++i) {
      const auto is_near = [&](const TrueState& target) {
        return std::hypot(set.state(i)[0] - target.state[0], set.state(i)[1] - target.state[1]) <
               100;
      };
      ghosts += std::ranges::any_of(truth, is_near) ? 0 : 1;
    }
  }
  EXPECT_LE(ghosts, 10);
  EXPECT_GE(tracks - ghosts, 0.92 * kRuns * kTargetsAmongFinders);
}

}  // namespace
}  // namespace covey::test
