#pragma once

#include <functional>
#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/filtering/undetected.h"

namespace covey {

struct RecyclingOptions {
  /// A smaller scan is cheap anyway, and so gets the exact treatment.
  std::size_t least_measurements = 500;
  /// A new track is recycled below this existence, where a Poisson differs from it by 0.0002.
  double faint_existence = 0.02;
  /// In a crowd each of many detections would begin a track with each of many measurements. Those
  /// below this share of a measurement count for the track that it begins from births instead.
  double least_share = 0.05;
  /// In standard deviations. It loses one second detection in 25,000.
  double widest_gate = 4.5;
  /// A detection that no sensor has looked at for so many scans is forgotten.
  std::uint32_t most_scans = 4096;
};

/// Detections that are nearly all false alarms, kept as Poisson components in place of tracks,
/// which is known as recycling. A Bernoulli of existence r differs from a Poisson by about
/// r^2 / 2, and a Poisson component takes no part in association. A measurement near one begins a
/// track from it, beside the one that it begins from births. Merging those two would blur the
/// velocity of the first.
///
/// Births over a region have a velocity that is independent of the place, and motion is the same
/// everywhere. So all of one scan share one Gaussian, to which each adds only its own position.
/// That does not hold once a measurement has said more, such as a height or a range rate. From then
/// on each detection has a Gaussian of its own, until no recycled detection at all is left.
///
/// The calls come in the order of those of Undetected.
class FaintDetections {
 public:
  /// Sets a member of a set to the target that a measurement would be the first detection of.
  using Locate = std::function<void(MeasurementIndex j, GaussianSet& states, std::size_t slot)>;

  /// `newborn` is the state of a birth, whose position does not matter.
  FaintDetections(Gaussian newborn, RecycledTargets& state);

  void predict(const Step& step);
  UndetectedCount count(const Step& step);

  /// Of second detections at a measurement.
  [[nodiscard]] double intensity(MeasurementIndex j) const {
    return intensities_.empty() ? 0 : intensities_[j];
  }

  /// Takes these measurements, as far as there is room, and zeroes their existences. `ages` are
  /// those of their targets, as probabilities. `locate` gives their Gaussians, if they need any.
  UndetectedTargets take(const Step& step, std::span<const std::size_t> measurements,
                         std::span<double> existences, std::span<const double> floors,
                         const AgeProfile& ages, const Locate& locate);

  [[nodiscard]] std::span<const SecondDetection> second_detections() const { return seconds_; }

  /// Sets member `slot` of `tracks` to the target of one of those, and returns its age.
  AgeProfile begin_track(const MeasurementBatch& batch, std::size_t second, GaussianSet& tracks,
                         std::size_t slot) const;

  void miss(double factor);

 private:
  /// What a scan makes of some detections.
  struct Outcome;

  void weigh(const Step& step, Range range, std::span<const PositionGaussian> growth,
             Outcome& outcome) const;
  /// Sets a member of `states` to the target at `place` so many scans later.
  void share_out(const PositionGaussian& place, std::uint32_t age, GaussianSet& states,
                 std::size_t slot) const;
  [[nodiscard]] GaussianSet states_of(Range range) const;

  Gaussian newborn_;
  RecyclingOptions options_;
  Buffer<FaintDetection>& detections_;
  GaussianSet& states_;
  GaussianSet& common_;
  std::vector<AgeProfile>& ages_;

  // For one scan.
  Buffer<FaintDetection> missed_;
  GaussianSet missed_states_;
  /// The `track` of each one's earlier detection is its place in `detections_`.
  std::vector<SecondDetection> seconds_;
  std::vector<double> intensities_;  ///< Of each measurement.
};

}  // namespace covey
