#pragma once

#include <string_view>
#include <vector>

#include "covey/core/simulation/simulator.h"

namespace covey::test {

/// One run of a named scenario.
struct Simulated {
  explicit Simulated(std::string_view scenario, std::uint64_t seed = 1) {
    Simulator simulator(make_scenario(scenario, seed), seed);
    pipeline = simulator.scenario().pipeline;
    while (std::optional<Moment> moment = simulator.next()) {
      scans.insert(scans.end(), moment->scans.begin(), moment->scans.end());
    }
  }

  Pipeline pipeline;
  std::vector<Scan> scans;
};

}  // namespace covey::test
