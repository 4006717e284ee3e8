#include "covey/core/reference/particles/backward_kernel.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {
namespace {

/// Adds to `received` what every `stride`-th particle of `later`, from `first` on, hands back.
void hand_back_to(const Cloud& centres, const Cloud& later, simd::ConstColumn weights,
                  std::size_t first, std::size_t stride, simd::Column received,
                  const simd::Kernels& kernels) {
  // Where no candidate is near, the weight goes to all alike. The same is a fair end for a weight
  // too slight to be worth the search.
  const double slight = 1e-3 * kernels.sum(weights).sum / static_cast<double>(later.size());
  double spread_evenly = 0;
  Columns near(1, centres.size());
  std::array<simd::Residual, kMaxStateSize> residuals;
  for (std::size_t j = first; j < later.size(); j += stride) {
    for (int term = 0; term < later.state_size(); ++term) {
      residuals[term] = {centres[term], later[term][j]};
    }
    const double sum =
        weights[j] > slight
            ? kernels
                  .weigh(std::span(residuals).first(later.state_size()), centres.weights(), near[0])
                  .sum
            : 0;
    if (sum > 1e-28) {
      combine(kernels, 0, {scaled(received, 1), scaled(near[0], weights[j] / sum)}, received);
    } else {
      spread_evenly += weights[j];
    }
  }
  combine(kernels, 0, {scaled(received, 1), scaled(centres.weights(), spread_evenly)}, received);
}

}  // namespace

BackwardKernel::BackwardKernel(const Cloud& earlier, const Motion& motion, double dt,
                               const simd::Kernels& kernels) {
  Cloud moved = earlier;
  motion.move(moved, dt, kernels);
  const Gaussian fit = moments(moved, moved.weights(), kernels);
  mean_ = fit.mean;
  whitening_ = whitening(square_root(motion.noise(dt) + kKernelShare * fit.covariance));
  centres_ = whitened(moved, std::sqrt(1 - kKernelShare), kernels);
}

Cloud BackwardKernel::whitened(const Cloud& cloud, double shrink,
                               const simd::Kernels& kernels) const {
  const Matrix map = shrink * whitening_;
  Cloud image = transformed(cloud, map, Vector::Zero(map.rows()), kernels);
  const Vector shift = map.lazyProduct(cloud.origin - mean_);
  for (int term = 0; term < image.state_size(); ++term) {
    combine(kernels, shift[term], {scaled(image[term], 1)}, image[term]);
  }
  return image;
}

void BackwardKernel::hand_back(const Cloud& later, simd::ConstColumn weights, simd::Column out,
                               Sampler& sampler, std::size_t candidates) const {
  const simd::Kernels& kernels = sampler.kernels;
  const Cloud points = whitened(later, 1, kernels);
  if (centres_.size() <= candidates) {
    hand_back_to(centres_, points, weights, 0, 1, out, kernels);
    return;
  }
  // Every so-many-th of one systematic sample is a systematic sample too.
  const std::size_t batches =
      (std::min(centres_.size(), later.size()) + candidates - 1) / candidates;
  const std::vector<std::int32_t> sample =
      draw_ancestors(centres_.weights(), batches * candidates, sampler);
  std::vector<std::int32_t> batch(candidates);
  Columns received(1, candidates);
  for (std::size_t b = 0; b < batches; ++b) {
    for (std::size_t k = 0; k < candidates; ++k) {
      batch[k] = sample[k * batches + b];
    }
    combine(kernels, 0, {}, received[0]);
    hand_back_to(descendants(centres_, batch, kernels), points, weights, b, batches, received[0],
                 kernels);
    for (std::size_t k = 0; k < candidates; ++k) {
      out[batch[k]] += received[0][k];
    }
  }
}

}  // namespace covey
