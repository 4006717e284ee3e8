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

  /// A model may switch between modes, each a motion of its own over the same state. Its other
  /// members then describe one motion that stands in for all, for code that follows no modes.
  [[nodiscard]] virtual int mode_count() const { return 1; }
  [[nodiscard]] virtual const Motion& mode(int /*index*/) const { return *this; }
  /// Entry (a, b) is the probability of being in mode b at `dt` after being in mode a.
  [[nodiscard]] virtual Matrix transition(double /*dt*/) const { return Matrix::Ones(1, 1); }
  /// The share of its life that a target spends in each mode.
  [[nodiscard]] virtual Vector mode_shares() const { return Vector::Ones(1); }

  /// f at one state.
  [[nodiscard]] Vector moved(const Vector& state, double dt) const;

 protected:
  [[nodiscard]] const MotionOptions& options() const { return options_; }

 private:
  MotionOptions options_;
  int state_size_;
};

}  // namespace covey
