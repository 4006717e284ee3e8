#pragma once

#include <span>
#include <vector>

#include "covey/core/models/motion.h"

namespace covey {

struct BackwardOptions {
  /// On the kernel_share() of robust resampling. More forgets what later scans have said. Less
  /// leaves a newborn target's wide cloud with too few particles under each kernel.
  double kernel_scale = 0.35;
  /// A later particle is compared with at most this many earlier ones, which keeps the cost about
  /// linear.
  std::size_t candidates = 512;
  /// Up to this many later particles that lie together share their candidates. Larger groups have
  /// fewer candidates near each particle, and smaller ones take longer to find.
  std::size_t group = 128;
  /// The kernel's deviations past which a particle is no candidate.
  float reach = 3.5;
  /// Far from all particles, a group with fewer candidates than this takes its neighbours' too.
  std::size_t fewest_candidates = 32;
};

/// The transition density f(x' | x) from the particles of one cloud, by which the PHD smoother
/// hands each later particle's weight back (Mahler, Vo and Vo, 2012, section V-B). Immutable.
///
/// Process noise may have no density, so f is a kernel: each moved particle shrinks towards the
/// cloud's mean and gives a share of the cloud's covariance to the noise. That keeps the predicted
/// mean and covariance, but forgets that share of what later scans have said. The share falls with
/// the square root of the effective sample size, so the smoother converges.
class BackwardKernel {
 public:
  /// The weights of `earlier` must add up to 1.
  BackwardKernel(const Cloud& earlier, const Motion& motion, double dt,
                 const simd::Kernels& kernels, BackwardOptions options = {});

  /// Adds to `out`[i], for each earlier particle i, the sum over later particles j of
  ///
  ///     weights[j] w_i f(x'_j | x_i) / sum over l of w_l f(x'_j | x_l).
  ///
  /// A narrow kernel would find nothing near in a sample of the whole earlier cloud. So the later
  /// cloud is halved again and again, as in a k-d tree, and each half keeps a stratified sample of
  /// the earlier particles that it can reach. The total handed back is exact either way.
  void hand_back(const Cloud& later, simd::ConstColumn weights, simd::Column out,
                 Sampler& sampler) const;

 private:
  /// What one call of hand_back() works on.
  struct Pass {
    Cloud points;  ///< The later particles, whitened.
    simd::ConstColumn weights;
    simd::Column out;
    Sampler& sampler;
  };
  /// Earlier particles, with their weights in a sample.
  using Candidates = std::vector<Share>;

  /// `cloud` in the coordinates in which the kernel is a standard normal.
  [[nodiscard]] Cloud whitened(const Cloud& cloud, double shrink,
                               const simd::Kernels& kernels) const;
  void divide(std::span<std::int32_t> group, Candidates candidates, Pass& pass) const;
  /// Of the particles whose `term` is below `median`, for a `side` of -1, or above it, for 1.
  [[nodiscard]] Candidates within_reach(const Candidates& candidates, int term, float median,
                                        float side) const;
  void compare(std::span<const std::int32_t> group, const Candidates& candidates, Pass& pass) const;

  BackwardOptions options_;
  Vector mean_;
  Matrix whitening_;
  Cloud centres_;  ///< Whitened.
};

}  // namespace covey
