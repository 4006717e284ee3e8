#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace covey::simd {

/// Every column's length is a multiple of this, so that no kernel has a remainder to handle.
inline constexpr std::size_t kBlock = 16;

constexpr std::size_t whole_blocks(std::size_t count) {
  return (count + kBlock - 1) / kBlock * kBlock;
}

using Column = std::span<float>;
using ConstColumn = std::span<const float>;

struct ScaledColumn {
  ConstColumn values;
  float scale = 1;
};

/// One term of a Gaussian's exponent: -sign ((value - centre) scale)^2 / 2.
struct Residual {
  ConstColumn values;
  float centre = 0;
  float scale = 1;
  bool wraps = false;  ///< Whether value - centre is an angle.
  float sign = 1;      ///< -1 divides by the Gaussian, as for a proposal density.
};

struct WeightSums {
  double sum = 0;
  double sum_of_squares = 0;

  [[nodiscard]] double effective_count() const {
    return sum_of_squares > 0 ? sum * sum / sum_of_squares : 0;
  }
};

struct Extent {
  float low = 0;
  float high = 0;
};

/// A coordinated turn of particles that are offsets from a moving origin.
struct Turn {
  float dt = 0;
  float vx = 0, vy = 0, rate = 0;  ///< The origin before the step.
  float dx = 0, dy = 0;            ///< How far the origin moves.
  float next_vx = 0, next_vy = 0;  ///< The origin after the step.
};

/// From a sensor to the origin of a cloud. Polar offsets are taken from it without forming any
/// large coordinate, so single precision suffices at any range.
struct LineOfSight {
  float range = 0;
  float east = 0, north = 1;  ///< A unit vector.
};

/// The noise that one step adds to a position and its velocity, alike on both axes.
struct Blur {
  float position = 0, cross = 0, velocity = 0;  ///< The entries of the covariance.
  float determinant = 0;
};

/// Where each particle would be after a step, had it started at zero with velocity (1, 0).
struct UnitFlight {
  ConstColumn x, y, vx, vy;
};

/// All per-particle arithmetic, for one instruction set. The columns of a call are equally long
/// unless stated, and an output may be the same column as an input.
struct Kernels {
  std::string_view name;

  /// Standard normals, which depend on `key` and the index alone: Threefry-2x32 (Salmon, Moraes,
  /// Dror and Shaw, 2011) through the Box-Muller transform.
  void (*draw_normals)(std::uint64_t key, Column first, Column second);
  /// Likewise, uniform on (0, 1).
  void (*draw_uniforms)(std::uint64_t key, Column first, Column second);

  /// out = constant + the sum of the scaled columns.
  void (*combine)(float constant, std::span<const ScaledColumn> terms, Column out);
  /// out = a b.
  WeightSums (*multiply)(ConstColumn a, ConstColumn b, Column out);
  WeightSums (*sum)(ConstColumn weights);
  /// The sum of weights values.
  double (*dot)(ConstColumn weights, ConstColumn values);
  /// The sum of weights (a - a_mean) (b - b_mean).
  double (*centred_dot)(ConstColumn weights, ConstColumn a, float a_mean, ConstColumn b,
                        float b_mean);
  Extent (*extent)(ConstColumn values);

  void (*turn)(const Turn& step, Column x, Column y, Column vx, Column vy, ConstColumn rate);
  /// Offsets in x and y to offsets in range and bearing.
  void (*to_polar)(LineOfSight line, ConstColumn x, ConstColumn y, Column range, Column bearing);
  /// The inverse. `area` is the square metres per metre and radian at each particle.
  void (*from_polar)(LineOfSight line, ConstColumn range, ConstColumn bearing, Column x, Column y,
                     Column area);

  /// out = weights exp(the sum of the residuals' terms), or 0 where the exponent is below -60.
  WeightSums (*weigh)(std::span<const Residual> residuals, ConstColumn weights, Column out);
  /// Zeroes the weights of values outside [low, high].
  void (*keep_between)(ConstColumn values, float low, float high, Column weights);
  /// Zeroes the weights of angles farther than `half_width` from `centre`.
  void (*keep_in_arc)(ConstColumn angles, float centre, float half_width, Column weights);

  /// Systematic resampling with `offset` in [0, 1). `ancestors` may have another length than
  /// `weights`, and holds valid indices whatever the weights are.
  void (*resample)(ConstColumn weights, float offset, std::span<std::int32_t> ancestors);
  /// out = values[ancestors]; here `out` must be another column than `values`.
  void (*gather)(ConstColumn values, std::span<const std::int32_t> ancestors, Column out);

  /// The Kalman prediction of particles whose velocity has a variance, alike on both axes. It gives
  /// the variance of the position, the complex gain from a position's shift to its velocity's, and
  /// the variance that the velocity keeps once the position is known.
  void (*blur)(const Blur& step, const UnitFlight& flight, Column velocity_variance,
               Column position_variance, Column gain_real, Column gain_imaginary);
  /// out = weights N(offsets; 0, variances + noise) / N(0; 0, reference), or 0 where the exponent
  /// is below -30. `noise` must be positive.
  WeightSums (*weigh_blurred)(ConstColumn offsets, ConstColumn variances, float noise,
                              float reference, ConstColumn weights, Column out);
  /// Replaces `offsets` by draws from N(offsets, variances) N(0, noise), and `shifts`, which holds
  /// standard normals, by how far each has moved.
  void (*draw_toward)(ConstColumn variances, float noise, Column offsets, Column shifts);
  /// values = values sqrt(variances).
  void (*scale_by_root)(ConstColumn variances, Column values);
};

/// The kernels for the widest instruction set that this processor has.
const Kernels& best_kernels();

}  // namespace covey::simd
