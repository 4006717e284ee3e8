#include "covey/core/gaussian/cloud.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "covey/core/gaussian/marginal.h"

namespace covey {

Columns Sampler::normals(int count, std::size_t length) {
  Columns draws(count + count % 2, length);
  for (int k = 0; k < count; k += 2) {
    kernels.draw_normals(random(), draws[k], draws[k + 1]);
  }
  return draws;
}

Gaussian moments(const Cloud& cloud, simd::ConstColumn weights, const simd::Kernels& kernels) {
  // Outweighs single-precision rounding, which could leave a flat cloud's covariance indefinite.
  constexpr double kInflation = 1 + 1e-5;
  const int size = cloud.state_size();
  const double total = kernels.sum(weights).sum;
  Vector offset(size);
  Matrix covariance(size, size);
  for (int a = 0; a < size; ++a) {
    offset[a] = kernels.dot(weights, cloud[a]) / total;
    for (int b = 0; b <= a; ++b) {
      covariance(a, b) = covariance(b, a) =
          kernels.centred_dot(weights, cloud[a], static_cast<float>(offset[a]), cloud[b],
                              static_cast<float>(offset[b])) /
          total;
    }
    covariance(a, a) *= kInflation;
  }
  return {cloud.origin + offset, covariance};
}

void add_noise(Cloud& cloud, const Matrix& root, Sampler& sampler) {
  const auto rank = static_cast<int>(root.cols());
  const Columns noise = sampler.normals(rank, cloud.size());
  for (int term = 0; term < cloud.state_size(); ++term) {
    std::array<simd::ScaledColumn, kMaxStateSize + 1> terms{scaled(cloud[term], 1)};
    std::size_t count = 1;
    for (int k = 0; k < rank; ++k) {
      if (root(term, k) != 0) {
        terms[count++] = scaled(noise[k], root(term, k));
      }
    }
    if (count > 1) {
      sampler.kernels.combine(0, std::span(terms).first(count), cloud[term]);
    }
  }
}

Cloud transformed(const Cloud& cloud, const Matrix& map, const Vector& centre,
                  const simd::Kernels& kernels) {
  Cloud image(centre, cloud.size());
  std::array<simd::ScaledColumn, kMaxStateSize> terms;
  for (int row = 0; row < image.state_size(); ++row) {
    std::size_t count = 0;
    for (int column = 0; column < map.cols(); ++column) {
      if (map(row, column) != 0) {
        terms[count++] = scaled(cloud[column], map(row, column));
      }
    }
    kernels.combine(0, std::span(terms).first(count), image[row]);
  }
  std::ranges::copy(cloud.weights(), image.weights().begin());
  return image;
}

Cloud with_carried(const Cloud& cloud, int carried) {
  Cloud copy(cloud.origin, cloud.size(), carried);
  std::ranges::copy(cloud.weights(), copy.weights().begin());
  for (int term = 0; term < cloud.state_size() + carried; ++term) {
    if (term < cloud.state_size() + cloud.carried()) {
      std::ranges::copy(cloud[term], copy[term].begin());
    } else {
      std::ranges::fill(copy[term], 0);
    }
  }
  return copy;
}

Cloud pool(std::span<const Cloud> parts, const simd::Kernels& kernels) {
  const Cloud& heaviest = *std::ranges::max_element(
      parts, {}, [&](const Cloud& part) { return kernels.sum(part.weights()).sum; });
  std::size_t size = 0;
  for (const Cloud& part : parts) {
    size += part.size();
  }
  Cloud pooled(heaviest.origin, size, heaviest.carried());
  std::size_t begin = 0;
  for (const Cloud& part : parts) {
    for (int term = 0; term < part.state_size() + part.carried(); ++term) {
      const double shift = term < part.state_size() ? part.origin[term] - pooled.origin[term] : 0;
      combine(kernels, shift, {scaled(part[term], 1)}, pooled[term].subspan(begin, part.size()));
    }
    std::ranges::copy(part.weights(), pooled.weights().subspan(begin).begin());
    begin += part.size();
  }
  return pooled;
}

Cloud pool_normalized(std::vector<Cloud> parts, const simd::Kernels& kernels) {
  Cloud pooled = parts.size() == 1 ? std::move(parts.front()) : pool(parts, kernels);
  combine(kernels, 0, {scaled(pooled.weights(), 1 / kernels.sum(pooled.weights()).sum)},
          pooled.weights());
  return pooled;
}

std::vector<std::int32_t> draw_ancestors(simd::ConstColumn weights, std::size_t size,
                                         Sampler& sampler) {
  std::vector<std::int32_t> ancestors(size);
  // Cut to 24 bits, since a double just below 1 would round up to it.
  const float offset = static_cast<float>(sampler.random() >> 40U) * 0x1p-24F;
  sampler.kernels.resample(weights, offset, ancestors);
  return ancestors;
}

Cloud descendants(const Cloud& cloud, std::span<const std::int32_t> ancestors,
                  const simd::Kernels& kernels) {
  Cloud drawn(cloud.origin, ancestors.size(), cloud.carried());
  for (int term = 0; term < cloud.state_size() + cloud.carried(); ++term) {
    kernels.gather(cloud[term], ancestors, drawn[term]);
  }
  combine(kernels, 1.0 / static_cast<double>(ancestors.size()), {}, drawn.weights());
  return drawn;
}

Cloud resample(const Cloud& cloud, std::size_t size, Sampler& sampler) {
  return descendants(cloud, draw_ancestors(cloud.weights(), size, sampler), sampler.kernels);
}

void thin(Cloud& cloud, std::size_t count, Random& random) {
  const std::size_t size = cloud.size();
  if (count >= size) {
    return;
  }
  const simd::Column weights = cloud.weights();
  const std::size_t phase = random() % size;
  std::vector<Share> left(count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = (k * size + phase) / count;
    left[k] = {i, weights[i]};
  }
  const double factor = std::accumulate(weights.begin(), weights.end(), 0.0) / total_weight(left);
  if (!std::isfinite(factor)) {
    return;
  }
  std::ranges::fill(weights, 0);
  for (const auto& [i, weight] : left) {
    weights[i] = static_cast<float>(weight * factor);
  }
}

std::size_t live_particles(const Cloud& cloud) {
  return std::ranges::count_if(cloud.weights(), [](float weight) { return weight > 0; });
}

double kernel_share(const simd::WeightSums& weights) {
  return std::min(1 / std::sqrt(weights.effective_count()), 1.0);
}

void regularize(Cloud& cloud, const Gaussian& fit, double share, Sampler& sampler) {
  const double shrink = std::sqrt(1 - share);
  for (int term = 0; term < cloud.state_size(); ++term) {
    combine(sampler.kernels, shrink * (cloud.origin[term] - fit.mean[term]),
            {scaled(cloud[term], shrink)}, cloud[term]);
  }
  if (is_marginal(cloud)) {
    const simd::Column variances = velocity_variances(cloud);
    combine(sampler.kernels, 0, {scaled(variances, 1 - share)}, variances);
  }
  cloud.origin = fit.mean;
  add_noise(cloud, std::sqrt(share) * square_root(fit.covariance), sampler);
}

simd::LineOfSight line_of_sight(const Vector2& site, const Vector2& position) {
  const Vector2 offset = position - site;
  const double range = offset.norm();
  if (range == 0) {
    return {};
  }
  return {.range = static_cast<float>(range),
          .east = static_cast<float>(offset.x() / range),
          .north = static_cast<float>(offset.y() / range)};
}

}  // namespace covey
