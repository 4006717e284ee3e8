#include "covey/core/reference/particles/progressive_proposal.h"

#include "covey/core/gaussian/marginal.h"

namespace covey {

ProgressiveProposal::ProgressiveProposal(const SmoothPrior& prior, const MeasurementBatch& batch,
                                         MeasurementIndex j)
    : ProgressiveProposal(prior, {position_gaussian_of(prior.state), batch, j}, batch, j) {}

ProgressiveProposal::ProgressiveProposal(const SmoothPrior& prior,
                                         const ProgressiveCorrection& corrected,
                                         const MeasurementBatch& batch, MeasurementIndex j)
    : stand_in_(batch, j, corrected.likelihood),
      posterior_(condition_on_position(prior.state, stand_in_.position_gaussian())),
      marginal_(prior.marginal),
      predictive_likelihood_(corrected.predictive_likelihood),
      stand_in_evidence_(
          stand_in_.scale() *
          overlap(position_gaussian_of(prior.state), stand_in_.position_gaussian()).density) {}

double ProgressiveProposal::evidence(std::size_t size, Sampler& sampler) const {
  const Cloud cloud = draw_weighted(size, sampler);
  const double sum = sampler.kernels.sum(cloud.weights()).sum;
  return sum < 1e20 ? stand_in_evidence_ * sum : 0;
}

std::optional<Cloud> ProgressiveProposal::draw(std::size_t size, double total,
                                               Sampler& sampler) const {
  Cloud cloud = draw_weighted(size, sampler);
  const double sum = sampler.kernels.sum(cloud.weights()).sum;
  if (!(sum > 1e-20 && sum < 1e20)) {
    return std::nullopt;
  }
  combine(sampler.kernels, 0, {scaled(cloud.weights(), total / sum)}, cloud.weights());
  return cloud;
}

Cloud ProgressiveProposal::draw_weighted(std::size_t size, Sampler& sampler) const {
  Cloud cloud = draw_gaussian(posterior_, size, marginal_, sampler);
  stand_in_.correct(cloud, sampler.kernels);
  return cloud;
}

}  // namespace covey
