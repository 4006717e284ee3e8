#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/base/random.h"
#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"

namespace covey {

/// What a true target is besides its motion. A sensor gives those that it lists as attributes.
struct Traits {
  std::string identity;
  std::string squawk;
  std::string kind;  ///< Its class.
  /// At tick 0, in metres, and its rate per second.
  double altitude = 0;
  double climb = 0;
  /// It reports itself every so many ticks from the first on, or never if that is 0.
  int report_period = 0;
  int first_report = 0;
};

/// One true target. Its path is a generator, so a swarm takes no memory for its future.
struct TrueTarget {
  int first_tick = 0;
  int ticks = 0;
  /// Each call gives the next tick's x, y, vx and vy.
  std::function<Fixed<4>()> next_state;
  /// Null for a plain point.
  std::shared_ptr<const Traits> traits;
};

/// A detection that a scenario rules out, or a false one that it plants.
struct ScriptedMiss {
  int tick = 0;
  std::uint64_t target = 0;
};
struct ScriptedGhost {
  int tick = 0;
  Point position;
};

/// A world to simulate, and the pipeline that describes it.
struct Scenario {
  Pipeline pipeline;
  /// Their ids count from 1.
  std::vector<TrueTarget> targets;
  int ticks = 0;
  std::int64_t tick_nanoseconds = 1'000'000'000;
  /// The ticks between each sensor's scans. Omitted, it is 1.
  std::vector<int> scan_periods;
  /// If there are any, no other detection is missed.
  std::vector<ScriptedMiss> misses;
  std::vector<ScriptedGhost> ghosts;
  /// The radars that list altitudes, since their ranges are slant ranges, but give none.
  std::vector<std::string> without_altitudes;
  /// The cut-off and order at which its results are usually scored.
  double cutoff = 100;
  double order = 1;
};

struct ScenarioType {
  std::string_view name;
  std::string_view description;
  Scenario (*make)(Random& random);
};

// Those in which several kinds of sensor watch. deploy/pipelines has their pipelines too.
Scenario make_port(Random& random);
Scenario make_airport(Random& random);
Scenario make_drone_watch(Random& random);

/// The named scenarios. Besides these, "swarm-N" is a swarm of N targets.
std::span<const ScenarioType> scenario_types();

/// `count` targets and as many false alarms a scan, for any time and at any rate.
Scenario make_swarm(int count, int ticks, std::int64_t tick_nanoseconds, std::uint64_t seed);

/// Throws InvalidInput if `name` is unknown.
Scenario make_scenario(std::string_view name, std::uint64_t seed);

}  // namespace covey
