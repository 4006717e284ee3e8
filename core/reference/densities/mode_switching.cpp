#include <utility>

#include "covey/core/filtering/imm.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {
namespace {

/// Interacting multiple models (IMM) over any kind of density.
class ModeSwitching final : public Densities {
 public:
  ModeSwitching(const Motion& motion, std::unique_ptr<Densities> members, DensityState& state)
      : modes_(motion.mode_count()), members_(std::move(members)), weights_(state.mode_weights) {}

  void predict(const Step& step) override {
    if (step.transition.dt > 0) {
      mix_members(step, imm::interaction(weights_, step.model.motion(), step.transition.dt));
    }
    members_->predict(step);
  }

  Evidence weigh(const Step& step) override {
    member_evidence_ = members_->weigh(step);
    return covey::mix(member_evidence_, imm::densities(weights_, modes_), step.executor);
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    imm::MemberUpdate by_mode(weights_, step.model.motion(), member_evidence_,
                              step.batch.sensor().detection().sees_all_at_once(), kept, born);
    weights_ = std::move(by_mode.weights);
    Posteriors posteriors = members_->update(step, by_mode.kept, by_mode.born, summary);
    find_moments(step);
    for (std::size_t k = 0; k < born.size(); ++k) {
      posteriors.new_ages[k] = posteriors.new_ages[k * modes_];
    }
    posteriors.new_ages.resize(born.size());
    member_evidence_ = {};
    return posteriors;
  }

  Undetected& undetected() override { return members_->undetected(); }

  void mix(const Step& step, const Mixtures& mixtures) override {
    mix_members(step, imm::merging(weights_, modes_, mixtures));
    find_moments(step);
  }

  [[nodiscard]] const GaussianSet& moments() const override { return moments_; }

 private:
  void mix_members(const Step& step, const Mixtures& mixtures) {
    weights_ = imm::weights_of(mixtures);
    members_->mix(step, mixtures);
  }

  void find_moments(const Step& step) {
    moments_ = covey::mix(members_->moments(), imm::densities(weights_, modes_), step.executor);
  }

  int modes_;
  std::unique_ptr<Densities> members_;
  Buffer<double>& weights_;  ///< Of each member.
  GaussianSet moments_;
  Evidence member_evidence_;  ///< From weigh() to update().
};

}  // namespace

std::unique_ptr<Densities> with_modes(const Motion& motion, std::unique_ptr<Densities> members,
                                      DensityState& state) {
  if (motion.mode_count() == 1) {
    return members;
  }
  return std::make_unique<ModeSwitching>(motion, std::move(members), state);
}

}  // namespace covey
