#include "covey/core/reference/phd_smoother.h"

#include "covey/core/reference/particles/backward_kernel.h"
#include "covey/core/reporting/cardinality.h"
#include "covey/core/reporting/last_estimates.h"

namespace covey {

PhdSmoother::PhdSmoother(const Setting& setting, PhdWindow& state)
    : model_(setting.model),
      motion_(setting.model.motion()),
      lag_(setting.pipeline.smoother.lag),
      report_threshold_(setting.pipeline.filter.report_threshold),
      // Scans count from 1, so the filter never takes this branch.
      random_(Random(setting.pipeline.seed).branch(0)),
      executor_(setting.executor),
      kernels_(setting.kernels),
      window_(state.stages),
      popped_(state.popped) {}

std::size_t PhdSmoother::prepare(bool input_has_ended, bool /*wants_states*/) {
  return input_has_ended ? std::min<std::size_t>(window_.size(), 1)
                         : window_.size() - std::min(window_.size(), lag_);
}

Estimates PhdSmoother::release() {
  return last_ = smooth(released_++);
}

Estimates PhdSmoother::at(Time time, std::span<const TrackLabel> reported) {
  return predicted_estimates(last_, time, reported, model_);
}

void PhdSmoother::tidy() {
  for (; released_ > 0; --released_, ++popped_) {
    window_.pop_front();
  }
}

std::optional<Time> PhdSmoother::next_time() const {
  return released_ < window_.size() ? std::optional(window_[released_].time) : std::nullopt;
}

Estimates PhdSmoother::smooth(std::size_t level) const {
  const Random random = random_.branch(popped_ + level + 1);
  double undetected = smoothed_undetected_mean(window_, level, window_.size());
  Weights weights = filtered_weights(window_.back(), 1);
  for (std::size_t k = window_.size() - 1; k > level; --k) {
    const std::vector<ParticleTerm>& terms = window_[k].particle_terms;
    const auto age = static_cast<int>(k - level);
    for (std::size_t t = 0; t < terms.size() && age <= kOldestAge; ++t) {
      // First detections of targets that were there already.
      undetected += terms[t].ages[age - 1] * kernels_.sum(weights[t][0]).sum;
    }
    weights = step_back(window_[k - 1], window_[k], weights, random.branch(age));
  }
  return estimate(window_[level], weights, undetected);
}

PhdSmoother::Weights PhdSmoother::filtered_weights(const Stage& stage, double factor) const {
  Weights weights;
  for (const ParticleTerm& term : stage.particle_terms) {
    Columns& column = weights.emplace_back(1, term.cloud.size());
    combine(kernels_, 0, {scaled(term.cloud.weights(), term.mass * factor)}, column[0]);
  }
  return weights;
}

PhdSmoother::Weights PhdSmoother::step_back(const Stage& earlier, const Stage& later,
                                            const Weights& smoothed, Random random) const {
  const std::vector<ParticleTerm>& terms = later.particle_terms;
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
    const simd::Column part = parts.emplace_back(earlier.particle_terms[parent].cloud).weights();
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
  std::vector<MomentMatcher> tracks(stage.size());
  double total = undetected;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    const ParticleTerm& term = stage.particle_terms[t];
    const double mass = kernels_.sum(weights[t][0]).sum;
    total += mass;
    if (mass > 1e-6 * report_threshold_) {
      tracks[term.track].add(mass, moments(term.cloud, weights[t][0], kernels_));
    }
  }
  Estimates estimates{.time = stage.time,
                      .cardinality = poisson_cardinality(total, undetected),
                      .ended = stage.ended,
                      .tags = stage.tags};
  GaussianSet states(motion_.state_size());
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    if (tracks[i].weight() > report_threshold_ && tracks[i].result().covariance.allFinite()) {
      estimates.add(stage.labels[i], std::min(tracks[i].weight(), 1.0), stage.measurements[i],
                    stage.observed[i] != 0);
      states.resize(estimates.labels.size());
      states.set(estimates.labels.size() - 1, tracks[i].result());
    }
  }
  estimates.make_room(estimates.size(), motion_.state_size());
  estimates.set_states(0, std::move(states));
  return estimates;
}

}  // namespace covey
