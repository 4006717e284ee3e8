#pragma once

#include "covey/core/gaussian/cloud.h"
#include "covey/core/models/measurement_batch.h"

namespace covey {

/// A Gaussian in position that stands in for a measurement's likelihood where a prior expects the
/// target. The sensor must fix positions. Refers to the batch.
///
/// A Gaussian prior times the stand-in is Gaussian, so a filter can draw from it. All that is then
/// left for the importance weight is the true likelihood over the stand-in:
///
///     integral of f(z | x) p_d(x) prior(x) = scale() overlap(prior, position_gaussian())
///     mean(correction).
class LinearLikelihood {
 public:
  /// How the stand-in follows from a ProgressiveCorrection of the prior.
  enum class Fit : std::uint8_t {
    /// The sensor is linearised once more, at the posterior's mean. A prior that spreads around the
    /// sensor gets the measurement converted to a position instead.
    kTangent,
    /// It is the product of the steps' likelihoods, so that the posterior is the paper's (53).
    kProgressive,
  };

  LinearLikelihood(const PositionGaussian& prior, const MeasurementBatch& batch, MeasurementIndex j,
                   Fit fit = Fit::kTangent);
  LinearLikelihood(const MeasurementBatch& batch, MeasurementIndex j, PositionGaussian stand_in);

  [[nodiscard]] const PositionGaussian& position_gaussian() const { return stand_in_; }
  /// The position Gaussian's principal axes as columns, and its variance along each.
  [[nodiscard]] const Matrix2& axes() const { return axes_; }
  [[nodiscard]] const Vector2& variances() const { return variances_; }
  [[nodiscard]] double scale() const { return scale_; }

  /// Sets `out` to each particle's offset from that Gaussian's mean along one of the axes.
  void offsets_along(int axis, const Cloud& cloud, const simd::Kernels& kernels,
                     simd::Column out) const;

  /// Multiplies each weight by its correction, which includes the detection probability.
  simd::WeightSums correct(Cloud& cloud, const simd::Kernels& kernels) const;

 private:
  const MeasurementBatch& batch_;
  MeasurementIndex measurement_;
  PositionGaussian stand_in_;
  Matrix2 axes_;
  Vector2 variances_;
  double scale_;
};

}  // namespace covey
