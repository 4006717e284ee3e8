#pragma once

#include <span>

#include "covey/core/base/algebra.h"
#include "covey/core/particles/cloud.h"
#include "covey/core/pipeline.h"

namespace covey {

/// How one target moves: x' = f(x, dt) + Gaussian noise. Immutable.
///
/// `dt` may be zero, which changes nothing, or negative, which runs a target backwards.
class Motion {
 public:
  Motion(MotionOptions options, int state_size);
  virtual ~Motion() = default;

  [[nodiscard]] int state_size() const { return state_size_; }

  /// f and its Jacobian at each of `states`, which lie back to back.
  [[nodiscard]] virtual Linearization linearize(std::span<const double> states,
                                                double dt) const = 0;

  /// Applies f to every particle, without noise.
  virtual void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const = 0;

  /// The covariance that the noise of one step adds. It may be singular.
  [[nodiscard]] virtual Matrix noise(double dt) const;

  /// f at one state.
  [[nodiscard]] Vector moved(const Vector& state, double dt) const;

 protected:
  [[nodiscard]] const MotionOptions& options() const { return options_; }

 private:
  MotionOptions options_;
  int state_size_;
};

}  // namespace covey
