#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/core/models/model.h"
#include "covey/core/scan.h"
#include "covey/core/simulation/scenario.h"

namespace covey {

struct TrueState {
  std::uint64_t id = 0;
  Fixed<4> state;  ///< x, y, vx, vy.
  /// The scenario's. Null for a plain point.
  const Traits* traits = nullptr;
};

/// One time at which at least one sensor scans.
struct Moment {
  Time time;
  std::vector<TrueState> truth;
  std::vector<Scan> scans;
};

/// Plays a scenario, and measures it with the sensors of its own pipeline.
class Simulator {
 public:
  Simulator(Scenario scenario, std::uint64_t seed);

  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  /// From 0 to 1.
  [[nodiscard]] double progress() const { return static_cast<double>(tick_) / scenario_.ticks; }

  /// Empty once the scenario is over.
  std::optional<Moment> next();

 private:
  std::vector<TrueState> move_targets();
  Scan scan(const MeasurementModel& sensor, const Moment& moment);
  bool detects(const MeasurementModel& sensor, const Vector2& site, const TrueState& target);
  /// Whether a rotating radar's beam passes that offset from it in this tick. Any other sensor's
  /// does.
  [[nodiscard]] bool is_in_beam(const SensorOptions& sensor, const Vector2& offset) const;
  Vector draw_measurement(const MeasurementModel& sensor, const Vector2& site,
                          const TrueState& target);
  Vector2 draw_false_alarm(const SensorOptions& sensor, const Vector2& site);
  /// Of measurements from targets of these `traits`, which are null for false alarms.
  Attribute draw_attribute(const std::string& name, const SensorOptions& sensor,
                           std::span<const Traits* const> traits);
  std::string draw_class(const SensorOptions& sensor, const Traits* traits);
  [[nodiscard]] double altitude_of(const Traits& traits) const;

  Scenario scenario_;
  Model model_;
  Random random_;
  int tick_ = 0;
};

}  // namespace covey
