#pragma once

#include <string>
#include <vector>

#include "covey/core/base/algebra.h"

namespace covey {

/// Which terms a state has, and where. Those that it has come in this order:
///
///     x, y, vx, vy, turn_rate, ax, ay, z, vz, az
struct StateLayout {
  /// The terms of one direction of space. `acceleration` counts only if the state `accelerates`.
  struct Axis {
    int position = 0;
    int velocity = 0;
    int acceleration = 0;
  };

  static constexpr int kTurnRate = kFirstExtraTerm;

  [[nodiscard]] int ax() const { return kFirstExtraTerm + (turns ? 1 : 0); }
  [[nodiscard]] int z() const { return ax() + (accelerates ? 2 : 0); }
  [[nodiscard]] int size() const { return z() + (climbs ? 2 + (accelerates ? 1 : 0) : 0); }
  [[nodiscard]] int dimensions() const { return climbs ? 3 : 2; }

  /// East, north and up are 0, 1 and 2.
  [[nodiscard]] Axis axis(int k) const {
    return k < 2 ? Axis{kX + k, kVx + k, ax() + k} : Axis{z(), z() + 1, z() + 2};
  }

  /// How fast the positions of `state` change. Its other terms get 0.
  [[nodiscard]] Vector rates(const Vector& state) const {
    Vector all = Vector::Zero(state.size());
    for (int k = 0; k < dimensions(); ++k) {
      all[axis(k).position] = state[axis(k).velocity];
    }
    return all;
  }

  [[nodiscard]] std::vector<std::string> terms() const {
    std::vector<std::string> names{"x", "y", "vx", "vy"};
    for (const auto& [present, name] : {std::pair{turns, "turn_rate"},
                                        {accelerates, "ax"},
                                        {accelerates, "ay"},
                                        {climbs, "z"},
                                        {climbs, "vz"},
                                        {climbs && accelerates, "az"}}) {
      if (present) {
        names.emplace_back(name);
      }
    }
    return names;
  }

  /// With the terms of both.
  friend StateLayout operator|(StateLayout a, StateLayout b) {
    return {a.turns || b.turns, a.accelerates || b.accelerates, a.climbs || b.climbs};
  }

  bool turns = false;
  bool accelerates = false;
  bool climbs = false;
};

}  // namespace covey
