#pragma once

#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/filtering/undetected.h"

namespace covey {

/// Detections that are nearly all false alarms, kept as Poisson components in place of tracks,
/// which is known as recycling. A Bernoulli of existence r differs from a Poisson by about
/// r^2 / 2, and a Poisson component takes no part in association. A measurement near one begins a
/// track from it, beside the one that it begins from births. Merging those two would blur the
/// velocity of the first.
///
/// Births over a region have a velocity that is independent of the place, and motion is the same
/// everywhere. So all of one scan share one Gaussian, to which each adds only its own footprint.
///
/// The calls come in the order of those of Undetected.
class FaintDetections {
 public:
  /// `newborn` is the state of a birth, whose position does not matter.
  explicit FaintDetections(Gaussian newborn);

  void predict(const Step& step);
  UndetectedCount count(const Step& step);

  /// Of second detections at a measurement.
  [[nodiscard]] double intensity(MeasurementIndex j) const {
    return intensities_.empty() ? 0 : intensities_[j];
  }

  /// Takes these measurements, as far as there is room, and zeroes their existences. `ages` are
  /// those of their targets, as probabilities.
  UndetectedTargets take(const Step& step, std::span<const std::size_t> measurements,
                         std::span<double> existences, std::span<const double> floors,
                         const AgeProfile& ages);

  [[nodiscard]] std::span<const SecondDetection> second_detections() const { return seconds_; }

  /// Sets member `slot` of `tracks` to the target of one of those, and returns its age.
  AgeProfile begin_track(const MeasurementBatch& batch, std::size_t second, GaussianSet& tracks,
                         std::size_t slot) const;

  void miss(double factor);

  [[nodiscard]] double expected_count() const;
  void archive(Archive& archive);

 private:
  /// One that no sensor has looked at for so many scans is forgotten.
  static constexpr std::uint32_t kMostScans = 4096;

  struct Detection {
    PositionGaussian place;  ///< As it was measured.
    double weight;
    double floor;
    std::uint32_t scans_ago;
    MeasurementIndex measurement;
  };

  /// What a scan makes of some detections.
  struct Outcome;

  void weigh(const Step& step, Range range, std::span<const PositionGaussian> growth,
             Outcome& outcome) const;
  [[nodiscard]] Gaussian state_of(const Detection& detection) const;

  Gaussian newborn_;
  /// The oldest first.
  Buffer<Detection> detections_;
  // Entry a is what those of a scans ago have in common.
  GaussianSet common_;
  std::vector<AgeProfile> ages_;

  // For one scan.
  Buffer<Detection> missed_;
  /// The `track` of each one's earlier detection is its place in `detections_`.
  std::vector<SecondDetection> seconds_;
  std::vector<double> intensities_;  ///< Of each measurement.
};

}  // namespace covey
