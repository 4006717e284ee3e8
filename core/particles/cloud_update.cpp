#include "covey/core/particles/cloud_update.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {

std::size_t particles_for(double share, std::size_t size) {
  const auto fair = static_cast<std::size_t>(share * static_cast<double>(size));
  return simd::whole_blocks(std::max(fair, 2 * simd::kBlock));
}

CloudUpdate::CloudUpdate(const Cloud& prior, const Observation& observation, Sampler sampler)
    : prior_(prior), observation_(observation), sampler_(sampler), detectable_(1, prior.size()) {
  const simd::Kernels& kernels = sampler.kernels;
  observation.sensor().coverage().at_particles(prior, observation.site(), kernels, detectable_[0]);
  const double detected = kernels.multiply(detectable_[0], prior.weights(), detectable_[0]).sum;
  // The weights add up to 1 only to rounding, which must not leave room to miss a certain target.
  detection_probability_ =
      std::min(detected / kernels.sum(prior.weights()).sum, observation.sensor().coverage().peak());
}

void CloudUpdate::weigh(const MeasurementGrid& grid, double gate, Pairs& likelihoods) {
  if (!(detection_probability_ > 0) || observation_.size() == 0) {
    return;
  }
  const Sensor& sensor = observation_.sensor();
  observed_ = sensor.observe(prior_, observation_.site(), sampler_.kernels);
  // The outermost particles lie about three deviations out, and the gate goes on from there.
  const double stretch = std::max(gate / 3, 1.0);
  Vector2 centre = Vector2::Zero();
  Vector2 reach = Vector2::Zero();
  for (int k = 0; k < std::min(sensor.measurement_size(), 2); ++k) {
    const auto [low, high] = sampler_.kernels.extent(observed_.offsets[k]);
    centre[k] = observed_.origin[k] + (low + high) / 2;
    reach[k] = std::hypot(stretch * (high - low) / 2, gate * sensor.noise_std()[k]);
  }
  Columns scratch(1, prior_.size());
  grid.for_each_near(centre, reach, [&](MeasurementIndex j) {
    likelihoods.add(j, likelihood(j, gate, scratch[0]));
  });
}

double CloudUpdate::likelihood(MeasurementIndex j, double gate, simd::Column scratch) {
  const simd::WeightSums sums = reweigh(j, scratch);
  const double from_particles =
      sums.sum / (std::sqrt(kFullTurn) * observation_.sensor().noise_std()).prod();
  // The bar grows more slowly than the cloud, so a large cloud needs no Gaussian fit.
  if (sums.effective_count() >= 1.5 * std::sqrt(prior_.size())) {
    return from_particles;
  }
  const Overlap fit = overlap(footprint_of(smooth_prior().state), observation_.footprint(j));
  // A few particles that agree far better than the fit does are a mode that the fit has lost.
  if (sums.effective_count() >= 3 &&
      from_particles > 10 * fit.density * observation_.fix(j).area()) {
    return from_particles;
  }
  if (fit.squared_distance > gate * gate) {
    return 0;
  }
  starved_.push_back(j);
  return MeasurementProposal(smooth_prior(), observation_, j)
      .evidence(kEvidenceParticles, sampler_);
}

Cloud CloudUpdate::blend(double missed, std::span<const Pair> detections, std::size_t size) {
  const simd::Kernels& kernels = sampler_.kernels;
  double total = missed;
  for (const Pair& pair : detections) {
    total += pair.weight;
  }

  // A miss weighs each particle by its own 1 - p_d, which is not the predicted weight.
  Cloud own = prior_;
  combine(kernels, 0, {scaled(prior_.weights(), 1), scaled(detectable_[0], -1)}, own.weights());
  const double undetectable = kernels.sum(own.weights()).sum;
  double own_share = undetectable > 1e-20 ? missed / total : 0;
  combine(kernels, 0, {scaled(own.weights(), own_share / std::max(undetectable, 1e-20))},
          own.weights());

  std::vector<Cloud> parts;
  Columns scratch(1, prior_.size());
  for (const auto& [j, weight] : detections) {
    const double share = weight / total;
    if (share < kNegligibleShare) {
      continue;
    }
    if (std::ranges::find(starved_, j) == starved_.end()) {
      const double sum = reweigh(j, scratch[0]).sum;
      combine(kernels, 0, {scaled(own.weights(), 1), scaled(scratch[0], share / sum)},
              own.weights());
      own_share += share;
    } else if (auto proposed = MeasurementProposal(smooth_prior(), observation_, j)
                                   .draw(particles_for(share, size), share, sampler_)) {
      parts.push_back(std::move(*proposed));
    }
  }
  if (own_share >= kNegligibleShare) {
    parts.push_back(std::move(own));
  }
  return parts.empty() ? prior_ : pool_normalized(std::move(parts), kernels);
}

simd::WeightSums CloudUpdate::reweigh(MeasurementIndex j, simd::Column out) const {
  const Sensor& sensor = observation_.sensor();
  const Vector offset = sensor.difference(observation_.measurement(j), observed_.origin);
  std::array<simd::Residual, kMaxMeasurementSize> residuals;
  for (int k = 0; k < sensor.measurement_size(); ++k) {
    residuals[k] = {observed_.offsets[k], static_cast<float>(offset[k]),
                    static_cast<float>(1 / sensor.noise_std()[k]), sensor.wraps(k)};
  }
  return sampler_.kernels.weigh(std::span(residuals).first(sensor.measurement_size()),
                                detectable_[0], out);
}

const SmoothPrior& CloudUpdate::smooth_prior() {
  if (!smooth_prior_) {
    smooth_prior_ = {.state = moments(prior_, prior_.weights(), sampler_.kernels)};
  }
  return *smooth_prior_;
}

}  // namespace covey
