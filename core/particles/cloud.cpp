#include "covey/core/particles/cloud.h"

#include <array>
#include <cmath>
#include <vector>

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

Cloud resample(const Cloud& cloud, std::size_t size, Sampler& sampler) {
  std::vector<std::int32_t> ancestors(size);
  // Cut to 24 bits, since a double just below 1 would round up to it.
  const float offset = static_cast<float>(sampler.random() >> 40U) * 0x1p-24F;
  sampler.kernels.resample(cloud.weights(), offset, ancestors);
  Cloud drawn(cloud.origin, size, cloud.carried());
  for (int term = 0; term < cloud.state_size() + cloud.carried(); ++term) {
    sampler.kernels.gather(cloud[term], ancestors, drawn[term]);
  }
  combine(sampler.kernels, 1.0 / static_cast<double>(size), {}, drawn.weights());
  return drawn;
}

void regularize(Cloud& cloud, const Gaussian& fit, double share, Sampler& sampler) {
  const double shrink = std::sqrt(1 - share);
  for (int term = 0; term < cloud.state_size(); ++term) {
    combine(sampler.kernels, shrink * (cloud.origin[term] - fit.mean[term]),
            {scaled(cloud[term], shrink)}, cloud[term]);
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
