#pragma once

#include "covey/core/scan.h"

namespace covey {

/// The distance along a round earth to the point below a target at that `slant` range and
/// `altitude`, from a sensor at `height`. It is 0 if the target cannot be so near.
double ground_range(double slant, double altitude, double height);

/// Its inverse.
double slant_range(double ground, double altitude, double height);

/// Whether its `range` is a slant range that only an altitude can bring to the ground.
bool measures_slant_range(const SensorOptions& sensor);

/// Its height above sea level at `scan`.
double height_of(const SensorOptions& sensor, const Scan& scan);

/// For such a sensor: replaces the range of each measurement that has an altitude by its ground
/// range.
void bring_to_ground(const SensorOptions& sensor, Scan& scan);

}  // namespace covey
