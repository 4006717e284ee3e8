#pragma once

#include <vector>

#include "covey/core/scan.h"
#include "covey/io/scans/quantity.h"

namespace covey::io {

/// Where a sensor is and how its camera has moved, on which all rows of a scan must agree. Refers
/// to the table.
class PoseColumns {
 public:
  PoseColumns(Table& table, const SensorOptions& sensor);

  /// Gives `scan` what the table's row says. Throws SpoiltScan.
  void read(Scan& scan) const;

 private:
  void read_pose(Scan& scan) const;
  void read_camera(Scan& scan) const;

  double height_;                 ///< Of the sensor, where a row gives only the rest of its place.
  std::vector<Quantity> pose_;    ///< Empty if the table has none of it.
  std::vector<Quantity> camera_;  ///< Empty unless the sensor gives sizes.
};

}  // namespace covey::io
