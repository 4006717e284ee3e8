#pragma once

#include "covey/core/filtering/kalman_update.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {

/// One Gaussian per density, with each mixture reduced to its moments.
class GaussianDensities : public Densities {
 public:
  GaussianDensities(const Setting& setting, DensityState& state);

  void predict(const Step& step) final;
  Evidence weigh(const Step& step) override;
  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) final;
  Undetected& undetected() final { return *undetected_; }
  void mix(const Step& step, const Mixtures& mixtures) final;
  [[nodiscard]] const GaussianSet& moments() const final { return gaussians_; }

 protected:
  /// The prediction of `set` by one mode.
  virtual void move(GaussianSet& set, const Motion& motion, const Step& step) const;

  /// Sets the first members of `posteriors`.
  virtual void update_members(const Step& step, std::span<const AssociationWeights> associations,
                              GaussianSet& posteriors, StepSummary& summary) const;

 private:
  [[nodiscard]] KalmanUpdate kalman_update(const Step& step) const;

  GaussianSet& gaussians_;
  std::unique_ptr<UndetectedGaussians> undetected_;
};

}  // namespace covey
