#include "covey/core/reference/particles/cloud_update.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/reference/particles/likelihood.h"

namespace covey {

std::size_t particles_for(double share, std::size_t size) {
  const auto fair = static_cast<std::size_t>(share * static_cast<double>(size));
  return simd::whole_blocks(std::max(fair, 2 * simd::kBlock));
}

CloudUpdate::CloudUpdate(const Cloud& prior, const MeasurementBatch& batch,
                         const simd::Kernels& kernels, Options options)
    : prior_(prior),
      batch_(batch),
      kernels_(kernels),
      options_(options),
      detectable_(1, prior.size()) {
  const MeasurementModel& sensor = batch.sensor();
  batch.detection_probabilities(prior, kernels, detectable_[0]);
  const double detected = kernels.multiply(detectable_[0], prior.weights(), detectable_[0]).sum;
  // The weights add up to 1 only to rounding, which must not leave room to miss a certain target.
  detection_probability_ =
      detected > 0 ? std::min(detected / kernels.sum(prior.weights()).sum, sensor.coverage().peak())
                   : 0;
  if (detection_probability_ > 0 && batch.size() > 0) {
    observed_ = sensor.observe(prior, batch.site(), kernels);
  }
}

void CloudUpdate::weigh(double gate, Random random, Pairs& likelihoods) {
  if (!(detection_probability_ > 0) || batch_.size() == 0) {
    return;
  }
  const MeasurementModel& sensor = batch_.sensor();
  // The outermost particles lie about three deviations out, and the gate goes on from there.
  const double stretch = std::max(gate / 3, 1.0);
  Vector2 centre = Vector2::Zero();
  Vector2 reach = Vector2::Ones();
  for (int k = 0; k < std::min(sensor.measurement_size(), 2); ++k) {
    const auto [low, high] = kernels_.extent(observed_.offsets[k]);
    centre[k] = observed_.origin[k] + (low + high) / 2;
    reach[k] = std::hypot(stretch * (high - low) / 2, gate * batch_.widest_noise()[k]);
    if (is_marginal(prior_) && sensor.index_of(MeasurementModel::Term::kRangeRate) == k) {
      reach[k] += gate * std::sqrt(kernels_.extent(prior_[prior_.state_size()]).high);
    }
  }
  Sampler sampler{kernels_, random};
  const MeasurementGrid::Finds finds = batch_.grid().find(Gate{centre, reach});
  for (const auto [number, j] : finds.all) {
    likelihoods.add(j, likelihood(j, gate, sampler));
  }
  likelihoods.count_dropped(finds.passed_over);
}

CloudUpdate::Support CloudUpdate::support(MeasurementIndex j) const {
  if (!(detection_probability_ > 0)) {
    return {};
  }
  Columns scratch(1, prior_.size());
  const simd::WeightSums sums = reweigh(j, scratch[0]);
  if (!(sums.sum > std::numeric_limits<float>::min())) {  // posterior() has to divide by it.
    return {};
  }
  return {sums.sum * batch_.peak_likelihood(j), sums.effective_count()};
}

CloudUpdate::Support CloudUpdate::guided_support(MeasurementIndex j, double gate,
                                                 Sampler& sampler) {
  const PositionGaussian fit = position_gaussian_of(smooth_prior().state);
  const LinearLikelihood linear(fit, batch_, j, options_.fit);
  if (options_.rescues && overlap(fit, linear.position_gaussian()).squared_distance > gate * gate) {
    return {};
  }
  const BlurredCloud::Guided pilot =
      options_.guide->draw_toward(linear, kEvidenceParticles, sampler);
  return {pilot.evidence, pilot.ancestors};
}

double CloudUpdate::likelihood(MeasurementIndex j, double gate, Sampler& sampler) {
  const Support own = options_.guide ? guided_support(j, gate, sampler) : support(j);
  // The bar grows more slowly than the cloud, so a large cloud needs no Gaussian fit.
  if (!options_.rescues || own.effective_count >= 1.5 * std::sqrt(prior_.size())) {
    return own.likelihood;
  }
  const Overlap fit = fit_to(j);
  // A few particles that agree far better than the fit does are a mode that the fit has lost.
  if (own.effective_count >= 3 && own.likelihood > 10 * fit.density) {
    return own.likelihood;
  }
  if (fit.squared_distance > gate * gate) {
    return 0;
  }
  starved_.push_back(j);
  return proposed_evidence(smooth_prior(), batch_, j, kEvidenceParticles, sampler);
}

Overlap CloudUpdate::fit_to(MeasurementIndex j) {
  if (!batch_.is_plain()) {
    const Conditioned posterior = condition(smooth_prior().state, batch_, j);
    return {posterior.squared_distance, posterior.likelihood};
  }
  const Overlap fit =
      overlap(position_gaussian_of(smooth_prior().state), batch_.position_gaussian(j));
  return {fit.squared_distance, fit.density * batch_.fix(j).area()};
}

Cloud CloudUpdate::posterior(const AssociationWeights& weights, std::size_t size,
                             Random random) const {
  Sampler sampler{kernels_, random};
  const double total = weights.weight();

  // A miss weighs each particle by its own 1 - p_d, which is not the predicted weight. Most
  // scans of a rotating radar have looked elsewhere, and leave the weights as they are.
  Columns own(2, prior_.size());
  const double looked = batch_.sensor().detection().sees_all_at_once() ? 1 : 0;
  combine(kernels_, 0, {scaled(prior_.weights(), 1), scaled(detectable_[0], -looked)}, own[0]);
  const double undetectable = kernels_.sum(own[0]).sum;
  double own_share = undetectable > 1e-20 ? weights.missed / total : 0;
  combine(kernels_, 0, {scaled(own[0], own_share / std::max(undetectable, 1e-20))}, own[0]);

  std::vector<Cloud> parts;
  for (const auto& [j, weight] : weights.detections) {
    const double share = weight / total;
    if (share < kNegligibleShare) {
      continue;
    }
    // A range rate gives the marginal particles of each measurement their own velocities.
    if (options_.guide == nullptr && std::ranges::find(starved_, j) == starved_.end() &&
        !measures_marginal_velocity(batch_.sensor(), prior_)) {
      const double sum = reweigh(j, own[1]).sum;
      combine(kernels_, 0, {scaled(own[0], 1), scaled(own[1], share / sum)}, own[0]);
      own_share += share;
    } else if (auto drawn = draw(j, particles_for(share, size), share, sampler)) {
      parts.push_back(std::move(*drawn));
    }
  }
  if (own_share >= kNegligibleShare) {
    std::ranges::copy(own[0], parts.emplace_back(prior_).weights().begin());
  }
  return parts.empty() ? prior_ : pool_normalized(std::move(parts), kernels_);
}

std::optional<Cloud> CloudUpdate::draw(MeasurementIndex j, std::size_t size, double share,
                                       Sampler& sampler) const {
  if (std::ranges::find(starved_, j) != starved_.end()) {
    return proposed_cloud(smooth_prior_.value(), batch_, j, size, share, sampler);
  }
  Cloud cloud;
  double sum = 1;
  if (options_.guide == nullptr) {
    cloud = prior_;
    sum = reweigh(j, cloud.weights()).sum;
  } else {
    const LinearLikelihood linear(position_gaussian_of(smooth_prior_.value().state), batch_, j,
                                  options_.fit);
    BlurredCloud::Guided guided = options_.guide->draw_toward(linear, size, sampler);
    if (guided.evidence == 0) {
      return std::nullopt;
    }
    cloud = std::move(guided.cloud);
  }
  combine(kernels_, 0, {scaled(cloud.weights(), share / sum)}, cloud.weights());
  update_velocities(cloud, batch_, j, sampler);
  return cloud;
}

simd::WeightSums CloudUpdate::reweigh(MeasurementIndex j, simd::Column out) const {
  return weigh_particles(prior_, observed_, batch_, j, {}, detectable_[0], out, kernels_);
}

const SmoothPrior& CloudUpdate::smooth_prior() {
  if (!smooth_prior_) {
    smooth_prior_ = {.state = fit_of(prior_, kernels_), .marginal = is_marginal(prior_)};
  }
  return *smooth_prior_;
}

}  // namespace covey
