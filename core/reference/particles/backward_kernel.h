#pragma once

#include "covey/core/models/motion.h"

namespace covey {

/// The transition density f(x' | x) from the particles of one cloud, by which the PHD smoother
/// hands each later particle's weight back (Mahler, Vo and Vo, 2012, section V-B). Immutable.
///
/// Process noise may have no density, so f is a kernel: each moved particle shrinks towards the
/// cloud's mean and gives a small share of the cloud's covariance to the noise. That keeps the
/// predicted mean and covariance.
class BackwardKernel {
 public:
  /// A later particle is compared with this many earlier ones, which makes the cost linear.
  static constexpr std::size_t kCandidates = 512;
  /// Of the predicted cloud's covariance. Less leaves a later particle too few neighbours among its
  /// candidates, and more forgets what the later scans have said.
  static constexpr double kKernelShare = 0.04;

  /// The weights of `earlier` must add up to 1.
  BackwardKernel(const Cloud& earlier, const Motion& motion, double dt,
                 const simd::Kernels& kernels);

  /// Adds to `out`[i], for each earlier particle i, the sum over later particles j of
  ///
  ///     weights[j] w_i f(x'_j | x_i) / sum over l of w_l f(x'_j | x_l).
  ///
  /// If the earlier cloud has more than `candidates` particles, each j sees only a stratified
  /// sample of that many. The total handed back is exact either way.
  void hand_back(const Cloud& later, simd::ConstColumn weights, simd::Column out, Sampler& sampler,
                 std::size_t candidates = kCandidates) const;

 private:
  /// `cloud` in the coordinates in which the kernel is a standard normal.
  [[nodiscard]] Cloud whitened(const Cloud& cloud, double shrink,
                               const simd::Kernels& kernels) const;

  Vector mean_;
  Matrix whitening_;
  Cloud centres_;  ///< Whitened.
};

}  // namespace covey
