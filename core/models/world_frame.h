#pragma once

#include <vector>

#include "covey/core/models/measurement_model.h"
#include "covey/core/scan.h"

namespace covey {

/// What a sensor reports too much. A position's is in the tracker's frame.
struct Bias {
  Vector2 position = Vector2::Zero();
  double range = 0;
  double bearing = 0;
};

/// A checked scan in the tracker's frame, whichever frame its sensor reports in.
struct WorldScan {
  WorldScan(const Scan& scan, const MeasurementModel& sensor, const Bias& bias = {});

  Site site;
  /// Back to back. Empty if the scan's own are right as they stand.
  std::vector<double> measurements;
  /// The covariance of each measurement. Empty if the sensor's own holds for all.
  MatrixArray noises;
};

}  // namespace covey
