#pragma once

#include <optional>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/reference/particles/linear_likelihood.h"
#include "covey/core/reference/particles/progressive_correction.h"

namespace covey {

/// MeasurementProposal as the auxiliary filters of Petetin, Morelande and Desbouvries (2013) make
/// it for a Gaussian birth component: progressive correction gives (52) and (53), and the particles
/// weigh as in (59). The scan must be plain. Refers to the batch.
class ProgressiveProposal {
 public:
  /// `prior` must not be flat.
  ProgressiveProposal(const SmoothPrior& prior, const MeasurementBatch& batch, MeasurementIndex j);

  /// (88), which takes no draws.
  [[nodiscard]] double predictive_likelihood() const { return predictive_likelihood_; }

  /// This component's part of (61), from `size` draws.
  [[nodiscard]] double evidence(std::size_t size, Sampler& sampler) const;
  [[nodiscard]] std::optional<Cloud> draw(std::size_t size, double total, Sampler& sampler) const;

 private:
  ProgressiveProposal(const SmoothPrior& prior, const ProgressiveCorrection& corrected,
                      const MeasurementBatch& batch, MeasurementIndex j);
  /// The weights add up to the evidence over `stand_in_evidence_`.
  [[nodiscard]] Cloud draw_weighted(std::size_t size, Sampler& sampler) const;

  LinearLikelihood stand_in_;
  Gaussian posterior_;
  bool marginal_;
  double predictive_likelihood_;
  double stand_in_evidence_;
};

}  // namespace covey
