#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "covey/core/filtering/posterior.h"

namespace covey {

/// How undetected targets are represented. Those of one layout cannot carry over to another.
struct UndetectedLayout {
  enum class Kind : std::uint8_t { kNone, kGrid, kMixture, kCloudPerSource, kOneCloud };

  friend bool operator==(const UndetectedLayout&, const UndetectedLayout&) = default;

  Kind kind = Kind::kNone;
  /// The cells along a side, the Gaussians, or the sources.
  std::size_t size = 0;
  /// Of a grid: its low and high x, and its low and high y.
  std::array<double, 4> bounds{};
};

/// A detection that was recycled. See FaintDetections.
struct FaintDetection {
  PositionGaussian place;  ///< As it was measured.
  double weight;
  double floor;
  std::uint32_t scans_ago;
  MeasurementIndex measurement;
};

struct RecycledTargets {
  /// The oldest first.
  Buffer<FaintDetection> detections;
  /// One for each of `detections`, or none if all their targets follow from places and `common`.
  GaussianSet states;
  // Entry a is what those of a scans ago have in common.
  GaussianSet common;
  std::vector<AgeProfile> ages;
};

/// An expected number of targets, and a cloud of them whose weights add up to 1.
struct CloudOfTargets {
  double count = 0;
  Cloud cloud;
};

/// The undetected targets between two scans. The layout says which of the fields it uses.
struct UndetectedState {
  [[nodiscard]] double expected_count() const;

  UndetectedLayout layout;
  // A grid:
  std::vector<UndetectedTargets> cells;
  double seconds = 0;  ///< For which targets have been born into them.
  RecycledTargets recycled;
  // A mixture:
  std::vector<double> weights;
  GaussianSet gaussians;
  // Clouds:
  std::vector<CloudOfTargets> clouds;
  /// The next births, if they are drawn around the measurements of the scan before.
  std::optional<Cloud> around_previous;
};

/// Gives `state` the `layout`. If that is new to it, because it is a new tracker's or the births
/// have changed, this empties it and returns how many targets the caller is to spread like births.
std::optional<double> adopt_layout(UndetectedState& state, const UndetectedLayout& layout);

}  // namespace covey
