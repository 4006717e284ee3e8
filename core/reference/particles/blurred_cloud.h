#pragma once

#include <optional>

#include "covey/core/models/motion.h"
#include "covey/core/reference/particles/linear_likelihood.h"

namespace covey {

/// A cloud that has been predicted, but whose positions have not been drawn yet: each particle is a
/// round Gaussian in position, with a velocity that is Gaussian given the position. These are (16)
/// to (28) of Petetin, Morelande and Desbouvries (2013), as plain Gaussian conditioning.
///
/// The clouds drawn from it are marginal if its prior was. Immutable.
class BlurredCloud {
 public:
  /// The weights of `prior` must add up to 1.
  BlurredCloud(const Cloud& prior, const Motion& motion, double dt, Sampler& sampler);

  /// Draws each position from its own Gaussian, as a bootstrap filter does.
  [[nodiscard]] Cloud draw(Sampler& sampler) const;

  /// An importance sample of f(z | x) p_d(x) times the prediction.
  struct Guided {
    /// Its weights add up to 1, unless `evidence` is 0.
    Cloud cloud;
    /// An unbiased estimate of the integral.
    double evidence = 0;
    /// How many of the prior's particles it effectively descends from.
    double ancestors = 0;
  };

  /// The auxiliary step (Whiteley, Singh and Godsill, 2007, section 5.2): picks `size` ancestors by
  /// how well each foresees the measurement, and draws their positions given it.
  [[nodiscard]] Guided draw_toward(const LinearLikelihood& likelihood, std::size_t size,
                                   Sampler& sampler) const;

 private:
  /// Finishes `drawn`, whose positions have moved by `shifts`, with its velocities.
  Cloud settle(Cloud drawn, const Columns& shifts, Sampler& sampler) const;

  Cloud cloud_;
  bool marginal_;
  double mean_variance_;  ///< Of the position.
};

}  // namespace covey
