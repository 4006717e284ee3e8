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
///
/// The sensor is linearised where progressive correction (Petetin, Morelande and Desbouvries, 2013,
/// appendix) puts the posterior's mean. Its first steps take small powers of the likelihood, which
/// are broad enough for a Jacobian at the mean of a wide prior.
class LinearLikelihood {
 public:
  LinearLikelihood(const PositionGaussian& prior, const MeasurementBatch& batch,
                   MeasurementIndex j);

  [[nodiscard]] const PositionGaussian& position_gaussian() const { return footprint_; }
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
  /// The measurement as one of position, by the sensor's Jacobian at `position`.
  [[nodiscard]] PositionGaussian linearized_at(const Vector2& position) const;
  [[nodiscard]] Vector2 correct_progressively(PositionGaussian belief) const;

  const MeasurementBatch& batch_;
  MeasurementIndex measurement_;
  PositionGaussian footprint_;
  Matrix2 axes_;
  Vector2 variances_;
  double scale_;
};

}  // namespace covey
