#pragma once

#include <cstdint>
#include <vector>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/observation.h"
#include "covey/core/update.h"

namespace covey {

/// A filter's name for a track. Most tracks are false alarms that no user sees, so these are apart
/// from the TrackId that reported tracks get.
enum class TrackLabel : std::uint64_t {};

inline constexpr MeasurementIndex kNoMeasurement = -1;

/// How far a smoothed track can start before its first detection, in scans.
inline constexpr int kOldestAge = 8;

/// Entry a is the part of some undetected targets that already existed a + 1 scans ago.
using AgeProfile = Eigen::Array<float, kOldestAge, 1>;

/// A filter's posterior after one scan, in the form that every filter shares: a Bernoulli per
/// track, summarised by its moments, and a Poisson number of undetected targets.
struct Frame {
  [[nodiscard]] std::size_t size() const { return labels.size(); }
  [[nodiscard]] std::size_t first_new_track() const { return size() - new_track_ages.size(); }

  /// Ascending. A label that leaves the frames never returns.
  std::vector<TrackLabel> labels;
  std::vector<double> existences;
  /// The likeliest measurement of each track that was more likely detected than not.
  std::vector<MeasurementIndex> measurements;
  GaussianSet states;
  /// For the tracks that this scan began, which come last: probabilities, given that they exist.
  std::vector<AgeProfile> new_track_ages;

  double undetected_mean = 0;
  /// Expected numbers.
  AgeProfile undetected_ages = AgeProfile::Zero();

  StepSummary summary;
};

}  // namespace covey
