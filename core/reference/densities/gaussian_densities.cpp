#include "covey/core/reference/densities/gaussian_densities.h"

#include "covey/core/filtering/prediction.h"
#include "covey/core/reference/densities/undetected_clouds.h"

namespace covey {

GaussianDensities::GaussianDensities(const Setting& setting, DensityState& state)
    : gaussians_(state.gaussians),
      undetected_(setting.pipeline.filter.births == "measurement"
                      ? make_undetected_gaussians(setting.model, state.undetected)
                      : make_fitted_births(make_blind_births(setting, false, state.undetected))) {
  if (gaussians_.size() == 0) {
    gaussians_ = GaussianSet(setting.model.state_size());
  }
}

void GaussianDensities::predict(const Step& step) {
  undetected_->predict(step);
  const Motion& motion = step.model.motion();
  const int modes = motion.mode_count();
  if (modes == 1) {
    move(gaussians_, motion.mode(0), step);
    return;
  }
  GaussianSet of_mode(gaussians_.state_size(), gaussians_.size() / modes);
  for (int mode = 0; mode < modes; ++mode) {
    for (std::size_t i = 0; i < of_mode.size(); ++i) {
      of_mode.copy(i, gaussians_, i * modes + mode);
    }
    move(of_mode, motion.mode(mode), step);
    for (std::size_t i = 0; i < of_mode.size(); ++i) {
      gaussians_.copy(i * modes + mode, of_mode, i);
    }
  }
}

Evidence GaussianDensities::weigh(const Step& step) {
  return kalman_update(step).weigh(step.options.gate, step.most_pairs(gaussians_.size()));
}

Posteriors GaussianDensities::update(const Step& step, std::span<const AssociationWeights> kept,
                                     std::span<const NewTrack> born, StepSummary& summary) {
  Posteriors posteriors{std::vector<AgeProfile>(born.size())};
  GaussianSet updated(gaussians_.state_size(), kept.size() + born.size());
  update_members(step, kept, updated, summary);
  for_each_block(step.executor, born.size(), kGaussiansPerBlock, [&](Range range) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      posteriors.new_ages[k] = undetected_->begin_track(step, born[k], updated, kept.size() + k);
    }
  });
  gaussians_ = std::move(updated);
  return posteriors;
}

void GaussianDensities::mix(const Step& step, const Mixtures& mixtures) {
  gaussians_ = covey::mix(gaussians_, mixtures, step.executor);
}

void GaussianDensities::move(GaussianSet& set, const Motion& motion, const Step& step) const {
  covey::predict(set, motion, step.transition.dt, step.executor, linearizer_of(step.options));
}

void GaussianDensities::update_members(const Step& step,
                                       std::span<const AssociationWeights> associations,
                                       GaussianSet& posteriors, StepSummary& /*summary*/) const {
  kalman_update(step).update(associations, posteriors);
}

KalmanUpdate GaussianDensities::kalman_update(const Step& step) const {
  return {gaussians_, step.batch, step.executor, linearizer_of(step.options)};
}

std::unique_ptr<Densities> make_gaussian_densities(const Setting& setting, DensityState& state) {
  return with_modes(setting.model.motion(), std::make_unique<GaussianDensities>(setting, state),
                    state);
}

}  // namespace covey
