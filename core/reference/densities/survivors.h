#pragma once

#include <memory>
#include <span>

#include "covey/core/reference/densities/densities.h"

namespace covey {

/// How one scan draws the particles of the targets that have clouds already. Making it predicts the
/// clouds, and it then holds their update between its two halves.
class Survivors {
 public:
  virtual ~Survivors() = default;

  virtual Evidence weigh(const Step& step) = 0;

  /// Its weights add up to 1. Where it is drawn anew, it has about `size` particles. Several
  /// threads may call it at once.
  [[nodiscard]] virtual Cloud posterior(const AssociationWeights& weights, std::size_t size,
                                        Sampler sampler) const = 0;

  [[nodiscard]] virtual std::size_t starved_pairs() const { return 0; }
};

/// Each cloud is moved and updated on its own, by a CloudUpdate. Before it moves, it is resampled
/// to its entry of `sizes`.
std::unique_ptr<Survivors> predict_each_cloud(const Step& step, ParticleScheme scheme,
                                              std::span<const std::size_t> sizes,
                                              DensityState& state);

/// Algorithm 1 of Whiteley, Singh and Godsill (2007), which draws from all clouds together.
std::unique_ptr<Survivors> predict_for_auxiliary_draws(const Step& step, DensityState& state);

/// The square root of the process noise of each of the motion's modes.
inline std::vector<Matrix> noise_roots_of(const Step& step) {
  const Motion& motion = step.model.motion();
  std::vector<Matrix> roots(motion.mode_count());
  for (int mode = 0; mode < motion.mode_count(); ++mode) {
    roots[mode] = square_root(motion.mode(mode).noise(step.transition.dt));
  }
  return roots;
}

}  // namespace covey
