#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/update.h"

namespace covey {

/// A filter's name for a track. Most tracks are false alarms that no user sees, so these are apart
/// from the TrackId that reported tracks get.
enum class TrackLabel : std::uint64_t {};

/// How far a smoothed track can start before its first detection, in scans.
inline constexpr int kOldestAge = 8;

/// Entry a is the part of some undetected targets that already existed a + 1 scans ago.
using AgeProfile = Eigen::Array<float, kOldestAge, 1>;

/// Expected numbers of targets that have no track.
struct UndetectedTargets {
  void add(const UndetectedTargets& other) {
    mean += other.mean;
    ages += other.ages;
  }
  [[nodiscard]] UndetectedTargets times(double factor) const {
    // A CPHD's factor can be past the range of a float.
    return {mean * factor, (ages.cast<double>() * factor).cast<float>()};
  }

  double mean = 0;
  AgeProfile ages = AgeProfile::Zero();
};

/// The targets that a filter's own rule picks, where that is not each track's existence.
struct Estimate {
  /// Ascending indices of the frame's tracks.
  Buffer<std::size_t> tracks;
  std::vector<double> existences;
  Cardinality cardinality;
};

/// The particles of an intensity that share their fate in one scan.
struct ParticleTerm {
  /// Its weights add up to 1.
  Cloud cloud;
  double mass = 0;
  /// The motion's mode that brought it here.
  int mode = 0;
  /// The terms of the scan before that it descends from, in proportion. None for new targets.
  std::vector<Share> parents;
  /// For new targets: probabilities.
  AgeProfile ages = AgeProfile::Zero();
  /// The index of its track in the frame.
  std::size_t track = 0;
};

/// The Gaussians that each track is a mixture of. Each stands for some ways in which the track's
/// recent scans may have gone.
struct Hypotheses {
  [[nodiscard]] bool empty() const { return tracks.size() == 0; }

  /// Of each track: consecutive hypotheses, the heaviest first, whose weights add up to 1.
  Mixtures tracks;
  /// Of each hypothesis: those of the scan before that it descends from, the heaviest first, whose
  /// weights add up to 1. None for a new track.
  Mixtures parents;
  /// The likeliest of each hypothesis.
  std::vector<MeasurementIndex> measurements;
};

/// A detection that a new track had before it began, while it was too faint to be one.
struct EarlierDetection {
  std::size_t track = 0;
  std::uint32_t scans_ago = 0;
  MeasurementIndex measurement = 0;
};

/// A filter's posterior after one scan, in the form that every filter shares: a Bernoulli per
/// track, summarised by its moments, and a Poisson number of undetected targets.
struct Posterior {
  [[nodiscard]] std::size_t size() const { return labels.size(); }
  [[nodiscard]] std::size_t first_new_track() const { return size() - new_track_ages.size(); }
  /// The entries of `states` that a track has.
  [[nodiscard]] Range members_of(std::size_t track) const {
    return hypotheses.empty() ? Range{track, track + 1} : hypotheses.tracks.range_of(track);
  }
  /// One Gaussian for each of `tracks`.
  [[nodiscard]] GaussianSet states_of(std::span<const std::size_t> tracks) const;

  /// Ascending. A label that leaves the frames never returns.
  std::vector<TrackLabel> labels;
  std::vector<double> existences;
  /// The likeliest measurement of each track that was more likely detected than not.
  std::vector<MeasurementIndex> measurements;
  /// Of each hypothesis, or of each track if there are none.
  GaussianSet states;
  /// For the tracks that this scan began, which come last: probabilities, given that they exist.
  std::vector<AgeProfile> new_track_ages;
  /// By ascending track.
  std::vector<EarlierDetection> earlier_detections;

  UndetectedTargets undetected;

  std::optional<Estimate> estimate;
  /// Only from a filter that keeps any.
  Hypotheses hypotheses;
  /// Of the scan given all before it, if the step asks and the filter can say.
  double log_likelihood = 0;
  /// Only for the PHD smoother.
  std::vector<ParticleTerm> particle_terms;

  StepSummary summary;
};

/// A density that nothing observes or kills spreads without bound. This says whether its numbers
/// have overflowed, and zeroes them if so.
inline bool reset_if_unbounded(GaussianSet& states, std::size_t i) {
  const int size = states.state_size();
  const double* covariance = states.covariances[i].data();
  double sum = states.means[i](kX);
  for (std::ptrdiff_t k = 0; k < size; ++k) {
    sum += covariance[k * (size + 1)];
  }
  if (std::isfinite(sum)) {
    return false;
  }
  states.means[i].setZero();
  states.covariances[i].setZero();
  return true;
}

}  // namespace covey
