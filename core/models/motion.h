#pragma once

#include <span>

#include "covey/core/gaussian/cloud.h"
#include "covey/core/models/state_layout.h"
#include "covey/core/pipeline.h"

namespace covey {

/// How one target moves: x' = f(x, dt) + Gaussian noise. Immutable.
///
/// `dt` may be zero, which changes nothing, or negative, which runs a target backwards.
class Motion {
 public:
  /// The state has the terms that the model uses, and those that it shares with other modes.
  Motion(MotionOptions options, StateLayout used, StateLayout shared);
  virtual ~Motion() = default;

  [[nodiscard]] StateLayout layout() const { return layout_; }
  [[nodiscard]] int state_size() const { return layout_.size(); }

  /// f and its Jacobian at each of `states`, which lie back to back.
  [[nodiscard]] virtual Linearization linearize(std::span<const double> states,
                                                double dt) const = 0;

  /// Whether the state is x, y, vx, vy, and f only adds `dt` times the velocity to the position.
  [[nodiscard]] virtual bool is_constant_velocity() const { return false; }

  /// Applies f to every particle, without noise.
  virtual void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const = 0;

  /// The covariance that the noise of one step adds. It may be singular.
  [[nodiscard]] Matrix noise(double dt) const;
  /// The same, as a column-major matrix.
  virtual void write_noise(double dt, std::span<double> covariance) const;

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

  /// The transition matrix without any turn. It zeroes the terms that the model does not use.
  [[nodiscard]] Matrix straight_flight(double dt) const;
  /// Applies its rows from `first_term` on to the particles' offsets.
  static void move_offsets(const Matrix& transition, int first_term, Cloud& cloud,
                           const simd::Kernels& kernels);

 private:
  MotionOptions options_;
  StateLayout used_;
  StateLayout layout_;
  Vector walk_variances_;  ///< Per second.
};

}  // namespace covey
