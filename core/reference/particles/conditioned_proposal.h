#pragma once

#include <optional>
#include <vector>

#include "covey/core/reference/particles/proposal.h"

namespace covey {

/// MeasurementProposal for scans that are not plain. It draws from the Kalman posteriors of
/// explain(), and each particle weighs its true likelihood over the linearised one, times its
/// detection probability. Refers to its arguments.
class ConditionedProposal {
 public:
  ConditionedProposal(const SmoothPrior& prior, const MeasurementBatch& batch,
                      MeasurementIndex measurement);

  [[nodiscard]] double evidence(std::size_t size, Sampler& sampler) const;
  [[nodiscard]] std::optional<Cloud> draw(std::size_t size, double total, Sampler& sampler) const;

 private:
  /// About `size` particles whose weights add up to the evidence over `likelihood_`.
  [[nodiscard]] std::optional<Cloud> draw_weighted(std::size_t size, Sampler& sampler) const;

  const SmoothPrior& prior_;
  const MeasurementBatch& batch_;
  MeasurementIndex measurement_;
  std::vector<Conditioned> parts_;
  double likelihood_ = 0;  ///< Of all parts.
};

/// Multiplies the weight of each particle, which was drawn from `drawn_from.state`, by its true
/// likelihood over the linearised one and by its detection probability.
simd::WeightSums correct_draws(const Conditioned& drawn_from, const MeasurementBatch& batch,
                               MeasurementIndex j, Cloud& cloud, const simd::Kernels& kernels);

/// An unbiased estimate of the integral of f(z | x) p_d(x) prior(x), from `size` draws.
double proposed_evidence(const SmoothPrior& prior, const MeasurementBatch& batch,
                         MeasurementIndex j, std::size_t size, Sampler& sampler);

/// About `size` particles from that product, whose weights add up to `total`. Nothing if none fell
/// where a target can be seen.
std::optional<Cloud> proposed_cloud(const SmoothPrior& prior, const MeasurementBatch& batch,
                                    MeasurementIndex j, std::size_t size, double total,
                                    Sampler& sampler);

}  // namespace covey
