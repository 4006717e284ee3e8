#pragma once

#include <map>
#include <string>

#include "covey/core/scan.h"

namespace covey {

/// What a scan that has passed its checks needs before it is held, since the look-ahead reads held
/// scans too. Immutable.
class Preparation {
 public:
  /// `pipeline` must be resolved.
  explicit Preparation(const Pipeline& pipeline);

  [[nodiscard]] bool changes(const Scan& scan) const {
    return !scan.attributes.empty() || sensors_.contains(scan.sensor);
  }

  /// Drops the attributes that are blank or that its sensor does not use, and each report that it
  /// has twice. Brings slant ranges to the ground.
  [[nodiscard]] Scan operator()(Scan scan) const;

 private:
  /// Those that have attributes, or whose targets report themselves.
  std::map<std::string, SensorOptions> sensors_;
};

}  // namespace covey
