#pragma once

#include <deque>
#include <vector>

#include "covey/core/filtering/step.h"
#include "covey/core/smoothing/smoother.h"

namespace covey {

struct PhdWindow {
  std::deque<Stage> stages;
  /// How many have left it, which keys the random draws.
  std::uint64_t popped = 0;
};

/// The forward-backward PHD smoother (Mahler, Vo and Vo, 2012) at a fixed lag, on the particle
/// terms of each posterior. It only reweights: with survival probability p, a particle of filtered
/// weight w keeps w (1 - p) for the targets that died, and gets back its share of each later
/// particle that it could have become. What was born in between goes back to no one.
///
/// The paper finds each later particle's chance of being newborn from the birth density. Here the
/// filter has kept newborns apart, so that share is exact.
///
/// The smoothed number of targets is Poisson, with the smoothed mass as its mean and variance. That
/// is the paper's propositions 2 and 3 once their sums over subsets have their factor 1 / i!.
class PhdSmoother final : public Smoother {
 public:
  PhdSmoother(const Setting& setting, PhdWindow& state);

  const TrackPosteriors& push(Stage stage) override {
    return window_.emplace_back(std::move(stage));
  }
  std::size_t prepare(bool input_has_ended, bool wants_states) override;
  Estimates release() override;
  Estimates at(Time time, std::span<const TrackLabel> reported) override;
  void tidy() override;
  [[nodiscard]] std::optional<Time> next_time() const override;

 private:
  /// For each term of a stage, a column of its particles' expected numbers of targets.
  using Weights = std::vector<Columns>;

  [[nodiscard]] Estimates smooth(std::size_t level) const;
  [[nodiscard]] Weights filtered_weights(const Stage& stage, double factor) const;
  [[nodiscard]] Weights step_back(const Stage& earlier, const Stage& later, const Weights& smoothed,
                                  Random random) const;
  /// What one later term hands back to its parents, whose particles follow each other.
  [[nodiscard]] Columns hand_back(const Stage& earlier, const ParticleTerm& term, double dt,
                                  simd::ConstColumn weights, Random random) const;
  [[nodiscard]] Estimates estimate(const Stage& stage, const Weights& weights,
                                   double undetected) const;

  const Model& model_;
  const Motion& motion_;
  std::size_t lag_;
  double report_threshold_;
  Random random_;
  const Executor& executor_;
  const simd::Kernels& kernels_;
  std::deque<Stage>& window_;
  std::uint64_t& popped_;

  // For one update:
  std::size_t released_ = 0;
  Estimates last_;
};

}  // namespace covey
