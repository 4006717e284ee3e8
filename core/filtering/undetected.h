#pragma once

#include <memory>
#include <optional>
#include <span>

#include "covey/core/filtering/step.h"
#include "covey/core/filtering/undetected_state.h"

namespace covey {

/// What a scan does to the undetected targets as a whole.
struct UndetectedCount {
  double predicted = 0;
  /// Those of them that the scan is expected to miss.
  UndetectedTargets missed;
};

/// A measurement that may follow on from a recycled detection.
struct SecondDetection {
  MeasurementIndex measurement = 0;
  /// Its part of the measurement's first_detections().
  double intensity = 0;
  /// The existence at which its track is pruned.
  double floor = 0;
  EarlierDetection earlier;
};

/// A density that a scan begins.
struct NewTrack {
  MeasurementIndex measurement = 0;
  double weight = 0;
  /// Its place among the second_detections(). Without one, its target was never detected before.
  std::optional<std::uint32_t> second;
};

/// The Poisson intensity of undetected targets, from which tracks begin. The calls come in the
/// order predict(), count(), those of the derived class, miss(). Several threads may call the const
/// members at once. Equation numbers are those of Kropfreiter, Meyer and Hlawatsch (2016).
class Undetected {
 public:
  virtual ~Undetected() = default;

  /// (5).
  virtual void predict(const Step& step) = 0;

  /// Works out (8), without applying it yet.
  virtual UndetectedCount count(const Step& step) = 0;

  /// The integral of (17): the intensity of first detections at a measurement.
  [[nodiscard]] virtual double first_detections(const Step& step, MeasurementIndex j) const = 0;

  /// Keeps the missed targets, times `factor`.
  virtual void miss(double factor) = 0;
};

class UndetectedGaussians : public Undetected {
 public:
  /// In place of predict(), count() and miss(), for a scan that leaves the targets as they are.
  /// Only the default tracker has such scans.
  virtual void look(const Step& /*step*/) {}

  /// May take back the tracks that measurements would begin with these `existences` and `floors`,
  /// where they are faint. It zeroes their existences, and returns what it has taken.
  virtual UndetectedTargets recycle(const Step& /*step*/, std::span<double> /*existences*/,
                                    std::span<const double> /*floors*/) {
    return {};
  }

  /// Each can begin a track of its own.
  [[nodiscard]] virtual std::span<const SecondDetection> second_detections() const { return {}; }

  /// Sets member `slot` of `tracks` to the moments of (19), and returns the target's likely age.
  /// first_detections() must be positive.
  virtual AgeProfile begin_track(const Step& step, const NewTrack& born, GaussianSet& tracks,
                                 std::size_t slot) const = 0;
};

/// For each of the step's measurements, the intensity of first detections.
std::vector<double> first_detections_of(const Undetected& undetected, const Step& step);

/// A grid for births over a region, and a mixture for births from Gaussian components. It keeps its
/// targets in `state`.
std::unique_ptr<UndetectedGaussians> make_undetected_gaussians(const Model& model,
                                                               UndetectedState& state);
std::unique_ptr<UndetectedGaussians> make_undetected_mixture(const Model& model,
                                                             UndetectedState& state);

}  // namespace covey
