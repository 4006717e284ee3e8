#include "covey/core/reference/phd_smoother.h"

#include "covey/core/format/fields.h"
#include "covey/core/reference/particles/backward_kernel.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {

std::vector<Estimates> PhdSmoother::smooth_oldest(std::size_t count, bool /*wants_states*/) {
  std::vector<Estimates> posteriors(count);
  for (std::size_t level = 0; level < count; ++level) {
    posteriors[level] = smooth(level);
  }
  return posteriors;
}

Estimates PhdSmoother::smooth(std::size_t level) const {
  const Random random = random_.branch(popped_ + level + 1);
  double undetected = smoothed_undetected_mean(window_, level);
  Weights weights = filtered_weights(window_.back(), 1);
  for (std::size_t k = window_.size() - 1; k > level; --k) {
    const std::vector<ParticleTerm>& terms = window_[k].frame.particle_terms;
    const auto age = static_cast<int>(k - level);
    for (std::size_t t = 0; t < terms.size() && age <= kOldestAge; ++t) {
      // First detections of targets that were there already.
      undetected += terms[t].ages[age - 1] * kernels_.sum(weights[t][0]).sum;
    }
    weights = step_back(window_[k - 1], window_[k], weights, random.branch(age));
  }
  return estimate(window_[level], weights, undetected);
}

void PhdSmoother::archive(Archive& archive) {
  archive.value(popped_, stored::kCounter, "number of scans");
  window_.resize(archive.size(window_.size(), Stage::kLeastStoredBytes));
  for (std::size_t k = 0; k < window_.size(); ++k) {
    window_[k].archive(archive, motion_, k > 0 ? &window_[k - 1] : nullptr);
  }
}

PhdSmoother::Weights PhdSmoother::filtered_weights(const Stage& stage, double factor) const {
  Weights weights;
  for (const ParticleTerm& term : stage.frame.particle_terms) {
    Columns& column = weights.emplace_back(1, term.cloud.size());
    combine(kernels_, 0, {scaled(term.cloud.weights(), term.mass * factor)}, column[0]);
  }
  return weights;
}

PhdSmoother::Weights PhdSmoother::step_back(const Stage& earlier, const Stage& later,
                                            const Weights& smoothed, Random random) const {
  const std::vector<ParticleTerm>& terms = later.frame.particle_terms;
  std::vector<Columns> handed(terms.size());
  executor_.for_each_block(terms.size(), 1, [&](Range range) {
    const std::size_t t = range.begin;
    if (!terms[t].parents.empty()) {
      handed[t] =
          hand_back(earlier, terms[t], later.transition.dt, smoothed[t][0], random.branch(t));
    }
  });
  Weights weights = filtered_weights(earlier, 1 - later.transition.survival);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    std::size_t begin = 0;
    for (const Share& parent : terms[t].parents) {
      const simd::Column own = weights[parent.member][0];
      combine(kernels_, 0, {scaled(own, 1), scaled(handed[t][0].subspan(begin, own.size()), 1)},
              own);
      begin += own.size();
    }
  }
  return weights;
}

Columns PhdSmoother::hand_back(const Stage& earlier, const ParticleTerm& term, double dt,
                               simd::ConstColumn weights, Random random) const {
  // Most terms are false alarms, and where exactly so little weight goes shows in no estimate.
  constexpr double kSlightMass = 1e-3;
  std::vector<Cloud> parts;
  for (const auto& [parent, share] : term.parents) {
    const simd::Column part =
        parts.emplace_back(earlier.frame.particle_terms[parent].cloud).weights();
    combine(kernels_, 0, {scaled(part, share)}, part);
  }
  const Cloud parents = pool_normalized(std::move(parts), kernels_);
  const double mass = kernels_.sum(weights).sum;
  Columns handed(1, parents.size());
  combine(kernels_, 0, {scaled(parents.weights(), mass < kSlightMass ? mass : 0)}, handed[0]);
  if (mass >= kSlightMass) {
    Sampler sampler{kernels_, random};
    BackwardKernel(parents, motion_.mode(term.mode), dt, kernels_)
        .hand_back(term.cloud, weights, handed[0], sampler);
  }
  return handed;
}

Estimates PhdSmoother::estimate(const Stage& stage, const Weights& weights,
                                double undetected) const {
  const Posterior& frame = stage.frame;
  std::vector<MomentMatcher> tracks(frame.size());
  double total = undetected;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    const ParticleTerm& term = frame.particle_terms[t];
    const double mass = kernels_.sum(weights[t][0]).sum;
    total += mass;
    if (mass > 1e-6 * report_threshold_) {
      tracks[term.track].add(mass, moments(term.cloud, weights[t][0], kernels_));
    }
  }
  Estimates posterior{.time = stage.time, .cardinality = poisson_cardinality(total, undetected)};
  GaussianSet states(motion_.state_size());
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    if (tracks[i].weight() > report_threshold_ && tracks[i].result().covariance.allFinite()) {
      posterior.report(frame.labels[i], std::min(tracks[i].weight(), 1.0), frame.measurements[i]);
      states.resize(posterior.labels.size());
      states.set(posterior.labels.size() - 1, tracks[i].result());
    }
  }
  posterior.make_room(motion_.state_size());
  posterior.set_states(0, std::move(states));
  return posterior;
}

}  // namespace covey
