#pragma once

#include <cmath>

#include "covey/core/simulation/simulator.h"

namespace covey::cli {

inline constexpr int kMeasurementDecimals = 6;
inline constexpr int kTruthDecimals = 4;

/// Keeps only the digits that `covey simulate` writes. A particle filter amplifies the least
/// difference, so a run in process must start from the very numbers of a run from files.
inline void round_as_in_files(Moment& moment) {
  const auto round_all = [](auto& values, int decimals) {
    const double scale = std::pow(10, decimals);
    for (double& value : values) {
      value = std::round(value * scale) / scale;
    }
  };
  for (Scan& scan : moment.scans) {
    round_all(scan.measurements, kMeasurementDecimals);
    for (Attribute& attribute : scan.attributes) {
      round_all(attribute.numbers, kMeasurementDecimals);
    }
  }
  for (TrueState& target : moment.truth) {
    round_all(target.state, kTruthDecimals);
  }
}

}  // namespace covey::cli
