#pragma once

#include "covey/core/models/measurement_batch.h"

namespace covey {

/// Progressive correction (Petetin, Morelande and Desbouvries, 2013, appendix): a Kalman update in
/// steps, each by a power g of the likelihood, where the powers add up to 1. The first are broad
/// enough for a Jacobian at the mean of a wide prior, and each step linearises anew. The scan must
/// be plain.
///
/// Linearised, the likelihood is peak exp(-(x - m)' C^-1 (x - m) / 2). So under the belief N(b, P)
/// that the steps before have left, (89) is
///
///     nu = peak^g 2 pi sqrt(det(C / g)) N(m; b, P + C / g).
struct ProgressiveCorrection {
  ProgressiveCorrection(const PositionGaussian& prior, const MeasurementBatch& batch,
                        MeasurementIndex j);

  /// (90), after the last step.
  PositionGaussian posterior;
  /// The product of the steps' likelihoods: the one measurement of position that gives `posterior`.
  PositionGaussian likelihood;
  /// (88), the product of the steps' nu. It approximates the integral of f(z | x) times the prior.
  double predictive_likelihood;
};

/// A measurement as one of position, by the sensor's Jacobian at `position`.
PositionGaussian linearized_measurement(const MeasurementBatch& batch, MeasurementIndex j,
                                        const Vector2& position);

}  // namespace covey
