#include "covey/core/reference/particles/backward_kernel.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "covey/core/base/systematic_sample.h"

namespace covey {
namespace {

/// The term in which a few of the particles at `group` spread the most.
int widest_term(const Cloud& cloud, std::span<const std::int32_t> group) {
  constexpr std::size_t kPairs = 32;
  const std::size_t half = group.size() / 2;
  Vector spreads = Vector::Zero(cloud.state_size());
  for (std::size_t k = 0; k < half; k += half / kPairs + 1) {
    for (int term = 0; term < cloud.state_size(); ++term) {
      spreads[term] += std::abs(cloud[term][group[k]] - cloud[term][group[half + k]]);
    }
  }
  return static_cast<int>(std::ranges::max_element(spreads) - spreads.begin());
}

}  // namespace

BackwardKernel::BackwardKernel(const Cloud& earlier, const Motion& motion, double dt,
                               const simd::Kernels& kernels, BackwardOptions options)
    : options_(options) {
  Cloud moved = earlier;
  motion.move(moved, dt, kernels);
  const Gaussian fit = moments(moved, moved.weights(), kernels);
  const double share = options_.kernel_scale * kernel_share(kernels.sum(moved.weights()));
  mean_ = fit.mean;
  whitening_ = whitening(square_root(motion.noise(dt) + share * fit.covariance));
  centres_ = whitened(moved, std::sqrt(1 - share), kernels);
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
                               Sampler& sampler) const {
  Pass pass{whitened(later, 1, sampler.kernels), weights, out, sampler};
  // A weight that is too slight to be worth the search goes to all earlier particles alike.
  const double slight = 1e-3 * sampler.kernels.sum(weights).sum / static_cast<double>(later.size());
  double spread_evenly = 0;
  std::vector<std::int32_t> group;
  for (std::int32_t j = 0; j < std::ssize(weights); ++j) {
    bool searches = weights[j] > slight;
    for (int term = 0; term < pass.points.state_size(); ++term) {
      searches = searches && std::isfinite(pass.points[term][j]);
    }
    if (searches) {
      group.push_back(j);
    } else {
      spread_evenly += weights[j];
    }
  }
  combine(sampler.kernels, 0, {scaled(out, 1), scaled(centres_.weights(), spread_evenly)}, out);

  Candidates all;
  for (std::size_t i = 0; i < centres_.size(); ++i) {
    if (centres_.weights()[i] > 0) {
      all.push_back({i, centres_.weights()[i]});
    }
  }
  if (!group.empty() && !all.empty()) {
    divide(group, std::move(all), pass);
  }
}

// NOLINTNEXTLINE(misc-no-recursion): each call halves the group.
void BackwardKernel::divide(std::span<std::int32_t> group, Candidates candidates,
                            Pass& pass) const {
  const std::size_t groups = (group.size() + options_.group - 1) / options_.group;
  if (candidates.size() > groups * options_.candidates) {
    candidates = systematic_sample(candidates, groups * options_.candidates, pass.sampler.random);
  }
  if (candidates.size() <= options_.candidates || pass.points.state_size() == 0) {
    compare(group, candidates, pass);
    return;
  }
  const int term = widest_term(pass.points, group);
  const simd::ConstColumn values = pass.points[term];
  const std::size_t half = group.size() / 2;
  std::ranges::nth_element(group, group.begin() + static_cast<std::ptrdiff_t>(half), {},
                           [&](std::int32_t j) { return values[j]; });
  const float median = values[group[half]];
  divide(group.first(half), within_reach(candidates, term, median, -1), pass);
  divide(group.subspan(half), within_reach(candidates, term, median, 1), pass);
}

BackwardKernel::Candidates BackwardKernel::within_reach(const Candidates& candidates, int term,
                                                        float median, float side) const {
  const simd::ConstColumn values = centres_[term];
  Candidates near(candidates.size());
  std::size_t count = 0;
  for (const Share& candidate :
       candidates) {  // Without a branch, which no processor could foresee.
    near[count] = candidate;
    count += side * (values[candidate.member] - median) > -options_.reach ? 1 : 0;
  }
  near.resize(count);
  return count < options_.fewest_candidates ? candidates : near;
}

void BackwardKernel::compare(std::span<const std::int32_t> group, const Candidates& candidates,
                             Pass& pass) const {
  const simd::Kernels& kernels = pass.sampler.kernels;
  const int size = centres_.state_size();
  std::vector<std::int32_t> members(simd::whole_blocks(candidates.size()));
  std::ranges::transform(candidates, members.begin(), &Share::member);
  Cloud centres = descendants(centres_, members, kernels);
  const double total = total_weight(candidates);
  for (std::size_t k = 0; k < centres.size(); ++k) {
    centres.weights()[k] =
        k < candidates.size() ? static_cast<float>(candidates[k].weight / total) : 0;
  }

  Columns scratch(2, centres.size());
  const simd::Column near = scratch[0];
  const simd::Column received = scratch[1];
  combine(kernels, 0, {}, received);
  std::array<simd::Residual, kMaxStateSize> residuals;
  for (const std::int32_t j : group) {
    // A particle that was proposed from its measurement may have no ancestor near. The kernel then
    // widens, in the end to one that takes all candidates alike.
    for (const float scale : {1.0F, 0.25F, 0.0625F, 0.0F}) {
      for (int term = 0; term < size; ++term) {
        residuals[term] = {centres[term], pass.points[term][j], scale};
      }
      if (const double sum =
              kernels.weigh(std::span(residuals).first(size), centres.weights(), near).sum;
          sum > 1e-28) {
        combine(kernels, 0, {scaled(received, 1), scaled(near, pass.weights[j] / sum)}, received);
        break;
      }
    }
  }
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    pass.out[candidates[k].member] += received[k];
  }
}

}  // namespace covey
