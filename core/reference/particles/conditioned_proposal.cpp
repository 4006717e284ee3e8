#include "covey/core/reference/particles/conditioned_proposal.h"

#include <algorithm>
#include <utility>

#include "covey/core/gaussian/marginal.h"

namespace covey {

ConditionedProposal::ConditionedProposal(const SmoothPrior& prior, const MeasurementBatch& batch,
                                         MeasurementIndex measurement)
    : prior_(prior),
      batch_(batch),
      measurement_(measurement),
      parts_(explain(prior, batch, measurement)) {
  for (const Conditioned& part : parts_) {
    likelihood_ += part.likelihood;
  }
}

double ConditionedProposal::evidence(std::size_t size, Sampler& sampler) const {
  const std::optional<Cloud> cloud = draw_weighted(size, sampler);
  return cloud ? likelihood_ * sampler.kernels.sum(cloud->weights()).sum : 0;
}

std::optional<Cloud> ConditionedProposal::draw(std::size_t size, double total,
                                               Sampler& sampler) const {
  std::optional<Cloud> cloud = draw_weighted(size, sampler);
  if (cloud) {
    const double sum = sampler.kernels.sum(cloud->weights()).sum;
    combine(sampler.kernels, 0, {scaled(cloud->weights(), total / sum)}, cloud->weights());
  }
  return cloud;
}

std::optional<Cloud> ConditionedProposal::draw_weighted(std::size_t size, Sampler& sampler) const {
  const simd::Kernels& kernels = sampler.kernels;
  std::vector<Cloud> clouds;
  for (const Conditioned& part : parts_) {
    const double share = part.likelihood / likelihood_;
    const auto fair = static_cast<std::size_t>(share * static_cast<double>(size));
    Cloud cloud = draw_gaussian(part.state, simd::whole_blocks(std::max<std::size_t>(fair, 1)),
                                prior_.marginal, sampler);
    combine(kernels, 0, {scaled(cloud.weights(), share)}, cloud.weights());
    if (prior_.region) {
      keep_within(prior_.region->x, cloud.origin[kX], cloud[kX], kernels, cloud.weights());
      keep_within(prior_.region->y, cloud.origin[kY], cloud[kY], kernels, cloud.weights());
    }
    const double sum = correct_draws(part, batch_, measurement_, cloud, kernels).sum;
    if (sum > 1e-20 && sum < 1e20) {
      clouds.push_back(std::move(cloud));
    }
  }
  return clouds.empty() ? std::nullopt : std::optional(pool(clouds, kernels));
}

simd::WeightSums correct_draws(const Conditioned& drawn_from, const MeasurementBatch& batch,
                               MeasurementIndex j, Cloud& cloud, const simd::Kernels& kernels) {
  const MeasurementModel& sensor = batch.sensor();
  if (sensor.bends()) {
    const ObservedCloud observed = sensor.observe(cloud, batch.site(), kernels);
    Residuals residuals = batch.residuals(j, observed, kernels);
    const Tangent& line = drawn_from.tangent;
    const Matrix white = whitening(noise_root(batch.noise(j)));
    const Vector centre = white * (sensor.difference(batch.measurement(j), line.value) -
                                   line.jacobian * (cloud.origin - line.point));
    const Cloud linear = transformed(cloud, white * line.jacobian, centre, kernels);
    for (int k = 0; k < centre.size(); ++k) {
      residuals.add({.values = linear[k], .centre = static_cast<float>(centre[k]), .sign = -1});
    }
    kernels.weigh(residuals.all(), cloud.weights(), cloud.weights());
  }
  Columns detection(1, cloud.size());
  batch.detection_probabilities(cloud, kernels, detection[0]);
  return kernels.multiply(cloud.weights(), detection[0], cloud.weights());
}

double proposed_evidence(const SmoothPrior& prior, const MeasurementBatch& batch,
                         MeasurementIndex j, std::size_t size, Sampler& sampler) {
  return batch.is_plain() ? MeasurementProposal(prior, batch, j).evidence(size, sampler)
                          : ConditionedProposal(prior, batch, j).evidence(size, sampler);
}

std::optional<Cloud> proposed_cloud(const SmoothPrior& prior, const MeasurementBatch& batch,
                                    MeasurementIndex j, std::size_t size, double total,
                                    Sampler& sampler) {
  return batch.is_plain() ? MeasurementProposal(prior, batch, j).draw(size, total, sampler)
                          : ConditionedProposal(prior, batch, j).draw(size, total, sampler);
}

}  // namespace covey
