#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <utility>
#include <vector>

#include "covey/core/base/random.h"
#include "covey/core/gaussian/gaussian.h"
#include "covey/core/simd/columns.h"

namespace covey {

/// Weighted particles as a structure of arrays. Each is a single-precision offset from a
/// double-precision origin, so a cloud is as precise in map coordinates as it is at zero.
///
/// A cloud may carry further columns after the state's, which follow their particles around.
class Cloud {
 public:
  Cloud() = default;

  /// Leaves offsets and weights uninitialised. `size` must be a multiple of simd::kBlock.
  Cloud(Vector centre, std::size_t size, int carried = 0)
      : origin(std::move(centre)), columns_(state_size() + carried + 1, size) {}

  [[nodiscard]] int state_size() const { return static_cast<int>(origin.size()); }
  [[nodiscard]] int carried() const { return columns_.count() - state_size() - 1; }
  [[nodiscard]] std::size_t size() const { return columns_.length(); }

  simd::Column operator[](int term) { return columns_[term + 1]; }
  simd::ConstColumn operator[](int term) const { return columns_[term + 1]; }
  simd::Column weights() { return columns_[0]; }
  [[nodiscard]] simd::ConstColumn weights() const { return columns_[0]; }

  Vector origin;

 private:
  Columns columns_;
};

/// What it takes to draw particles.
struct Sampler {
  const simd::Kernels& kernels;
  Random random;

  /// At least `count` columns of independent standard normals.
  Columns normals(int count, std::size_t length);
};

/// Kernels::combine for a literal list of terms.
inline void combine(const simd::Kernels& kernels, double constant,
                    std::initializer_list<simd::ScaledColumn> terms, simd::Column out) {
  kernels.combine(static_cast<float>(constant), terms, out);
}

inline simd::ScaledColumn scaled(simd::ConstColumn values, double scale) {
  return {values, static_cast<float>(scale)};
}

/// The mean and covariance of the particles under `weights`, whose sum must be positive.
Gaussian moments(const Cloud& cloud, simd::ConstColumn weights, const simd::Kernels& kernels);

/// Adds independent Gaussian noise with covariance root root' to each particle.
void add_noise(Cloud& cloud, const Matrix& root, Sampler& sampler);

/// The particles `centre` + `map` offset, with the weights of `cloud`. `map` may have fewer columns
/// than the state has terms.
Cloud transformed(const Cloud& cloud, const Matrix& map, const Vector& centre,
                  const simd::Kernels& kernels);

/// A copy with `carried` further columns. New ones are zero.
Cloud with_carried(const Cloud& cloud, int carried);

/// One cloud with the particles and weights of all `parts`, around the origin of the heaviest.
Cloud pool(std::span<const Cloud> parts, const simd::Kernels& kernels);

/// The same, with weights scaled to add up to 1.
Cloud pool_normalized(std::vector<Cloud> parts, const simd::Kernels& kernels);

/// The particles that systematic resampling picks by `weights`, in ascending order.
std::vector<std::int32_t> draw_ancestors(simd::ConstColumn weights, std::size_t size,
                                         Sampler& sampler);

/// The particles at `ancestors`, with equal weights that add up to 1.
Cloud descendants(const Cloud& cloud, std::span<const std::int32_t> ancestors,
                  const simd::Kernels& kernels);

/// `size` particles of weight 1 / `size`, drawn in proportion to the weights of `cloud`.
Cloud resample(const Cloud& cloud, std::size_t size, Sampler& sampler);

/// Leaves `count` evenly spaced particles, as if only those had been drawn, and scales their
/// weights to the total before. So a cloud can stand for fewer particles than a whole number of
/// blocks.
void thin(Cloud& cloud, std::size_t count, Random& random);

/// The number of particles that have any weight.
std::size_t live_particles(const Cloud& cloud);

/// The share of a cloud's covariance that a kernel around each of its particles takes. It widens as
/// fewer particles count, and vanishes as more do.
double kernel_share(const simd::WeightSums& weights);

/// Parts the copies that resampling leaves, while keeping the cloud's `fit`: each particle shrinks
/// towards the mean and takes `share` of the covariance as fresh noise (Liu and West, 2001).
/// Moves the origin to the mean.
void regularize(Cloud& cloud, const Gaussian& fit, double share, Sampler& sampler);

/// From a sensor at `site` to `position`.
simd::LineOfSight line_of_sight(const Vector2& site, const Vector2& position);

}  // namespace covey
