#pragma once

#include <optional>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/gaussian/cloud.h"

namespace covey {

/// Importance sampling of f(z | x) p_d(x) prior(x) from the measurement's side, for when the sensor
/// is too sharp for the prior's own particles to hit its likelihood. The scan must be plain. Refers
/// to its arguments.
///
/// It draws noise-free measurements y from a Gaussian q, takes the position h^-1(y), and draws the
/// other terms from the prior given that position. Each particle then weighs
///
///     f(z | y) p_d(position) prior(position) |d position / dy| / q(y).
///
/// q is the Laplace approximation of the posterior of y. Under a flat prior it is f(z | y) itself,
/// as in Kropfreiter, Meyer and Hlawatsch (2016), (32) to (34). Drawing in the sensor's own
/// coordinates keeps the weights even where a wide bearing bends the likelihood into an arc.
class MeasurementProposal {
 public:
  MeasurementProposal(const SmoothPrior& prior, const MeasurementBatch& batch,
                      MeasurementIndex measurement);

  /// An unbiased estimate of the integral, from `size` positions.
  [[nodiscard]] double evidence(std::size_t size, Sampler& sampler) const;

  /// Particles whose weights add up to `total`, or nothing if none fell where a target can be seen.
  [[nodiscard]] std::optional<Cloud> draw(std::size_t size, double total, Sampler& sampler) const;

 private:
  void fit_proposal();
  /// Sets positions and weights, and returns the sum of the weights, which lack `scale_`.
  double draw_positions(Cloud& cloud, Sampler& sampler) const;
  void draw_other_terms(Cloud& cloud, Sampler& sampler) const;

  const SmoothPrior& prior_;
  const MeasurementBatch& batch_;
  Vector2 measured_;
  Matrix2 prior_whitening_ = Matrix2::Zero();  ///< Lower triangular, and zero for a flat prior.
  Vector2 centre_;                             ///< The mean of q.
  Matrix2 root_;                               ///< Of the covariance of q.
  Fix fix_;                                    ///< Of `centre_`.
  double scale_ = 1;                           ///< The densities' constant factors.
};

}  // namespace covey
