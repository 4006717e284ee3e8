#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "covey/core/filtering/step.h"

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

  /// May take back the tracks that measurements would begin with these `existences` and `floors`,
  /// where they are faint. It zeroes their existences, and returns what it has taken.
  virtual UndetectedTargets recycle(const Step& /*step*/, std::span<double> /*existences*/,
                                    std::span<const double> /*floors*/) {
    return {};
  }

  /// Each can begin a track of its own.
  [[nodiscard]] virtual std::span<const SecondDetection> second_detections() const { return {}; }

  /// Keeps the missed targets, times `factor`.
  virtual void miss(double factor) = 0;

  /// Between scans. If the targets were saved in another layout, because the births have changed,
  /// loading keeps their expected number and spreads them like births.
  void archive(Archive& archive, const Setting& setting);

 private:
  /// Equal for two objects if either can load what the other's archive_targets() saves. It is
  /// stored, so its wording must stay.
  [[nodiscard]] virtual std::string layout() const = 0;
  [[nodiscard]] virtual double expected_count() const = 0;
  virtual void archive_targets(Archive& archive, const Setting& setting) = 0;
  /// Gives a newly made object a positive `count` of targets.
  virtual void spread_like_births(double count, const Setting& setting) = 0;
};

class UndetectedGaussians : public Undetected {
 public:
  /// Sets member `slot` of `tracks` to the moments of (19), and returns the target's likely age.
  /// first_detections() must be positive.
  virtual AgeProfile begin_track(const MeasurementBatch& batch, const NewTrack& beginning,
                                 GaussianSet& tracks, std::size_t slot) const = 0;
};

class UndetectedClouds : public Undetected {
 public:
  struct NewCloud {
    Cloud cloud;
    AgeProfile ages;
  };

  /// (34), with about `size` particles whose weights add up to 1. first_detections() must be
  /// positive.
  [[nodiscard]] virtual NewCloud begin_track(const Step& step, MeasurementIndex j,
                                             std::size_t size) const = 0;
};

/// For births over a region.
std::unique_ptr<UndetectedGaussians> make_undetected_grid(const Model& model);

/// For births from Gaussian components.
std::unique_ptr<UndetectedGaussians> make_undetected_mixture(const Model& model);

/// New tracks are proposed from their measurement. `marginal` says what kind of cloud they are.
std::unique_ptr<UndetectedClouds> make_proposed_births(const Model& model, bool marginal);

/// New tracks are whichever particles, drawn without regard to the scan, lie near a measurement.
std::unique_ptr<UndetectedClouds> make_blind_births(bool marginal);

/// The sum of `weights` over the particles at least 1, 2, ... scans old. Consumes `weights`.
AgeProfile age_profile(simd::ConstColumn ages, simd::Column weights, const simd::Kernels& kernels);

}  // namespace covey
