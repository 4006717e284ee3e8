#pragma once

#include <deque>
#include <vector>

#include "covey/core/smoothing/smoother.h"

namespace covey {

/// The forward-backward PHD smoother (Mahler, Vo and Vo, 2012) at a fixed lag, on the particle
/// terms of each frame. It only reweights: with survival probability p, a particle of filtered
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
  PhdSmoother(const Motion& motion, double report_threshold, Random random,
              const Executor& executor, const simd::Kernels& kernels)
      : motion_(motion),
        report_threshold_(report_threshold),
        random_(random),
        executor_(executor),
        kernels_(kernels) {}

  [[nodiscard]] std::size_t size() const override { return window_.size(); }
  void push(Stage stage) override { window_.push_back(std::move(stage)); }
  [[nodiscard]] const Stage& stage(std::size_t k) const override { return window_[k]; }
  std::vector<Estimates> smooth_oldest(std::size_t count, bool wants_states) override;
  void pop() override {
    window_.pop_front();
    ++popped_;
  }
  void archive(Archive& archive) override;
  [[nodiscard]] std::size_t possible_parents() const override {
    return window_.empty() ? kAnyParent : window_.back().frame.particle_terms.size();
  }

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

  const Motion& motion_;
  double report_threshold_;
  Random random_;
  const Executor& executor_;
  const simd::Kernels& kernels_;
  std::deque<Stage> window_;
  std::uint64_t popped_ = 0;
};

}  // namespace covey
