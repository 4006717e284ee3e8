#include "covey/core/models/birth.h"

#include <cmath>

#include "covey/core/models/terms.h"

namespace covey {
namespace {

Gaussian independent_terms(const NamedValues& mean, const NamedValues& deviation,
                           const std::vector<std::string>& terms) {
  return {in_order(mean, terms), in_order(deviation, terms).cwiseAbs2().asDiagonal()};
}

BirthSource region_source(const BirthOptions& options, const Region& region,
                          const std::vector<std::string>& terms) {
  const double per_length = 1 / std::sqrt(12.0);  // A uniform variable's deviation.
  const NamedValues mean{{"x", (region.x.low + region.x.high) / 2},
                         {"y", (region.y.low + region.y.high) / 2}};
  const NamedValues deviation{{"x", region.x.length() * per_length},
                              {"y", region.y.length() * per_length},
                              {"vx", options.velocity_std.value_or(0)},
                              {"vy", options.velocity_std.value_or(0)},
                              {"turn_rate", options.turn_rate_std.value_or(0)}};
  return {.state = independent_terms(mean, deviation, terms), .region = region};
}

}  // namespace

Cloud BirthSource::draw(std::size_t size, int carried, Sampler& sampler) const {
  const simd::Kernels& kernels = sampler.kernels;
  Cloud cloud(state.mean, size, carried);
  combine(kernels, 1.0 / static_cast<double>(size), {}, cloud.weights());
  for (int term = 0; term < cloud.state_size() + carried; ++term) {
    combine(kernels, 0, {}, cloud[term]);
  }
  Matrix covariance = state.covariance;
  if (region) {
    kernels.draw_uniforms(sampler.random(), cloud[kX], cloud[kY]);
    for (const int axis : {kX, kY}) {
      const double length = (axis == kX ? region->x : region->y).length();
      combine(kernels, -length / 2, {scaled(cloud[axis], length)}, cloud[axis]);
      covariance(axis, axis) = 0;
    }
  }
  add_noise(cloud, square_root(covariance), sampler);
  return cloud;
}

std::vector<BirthSource> birth_sources(const BirthOptions& options,
                                       const std::vector<std::string>& state_terms) {
  if (options.region) {
    return {region_source(options, *options.region, state_terms)};
  }
  const double rate = birth_rate(options);
  std::vector<BirthSource> sources;
  sources.reserve(options.components.size());
  for (const BirthComponent& component : options.components) {
    sources.push_back({.share = component.rate / rate,
                       .state = independent_terms(component.mean, component.std, state_terms)});
  }
  return sources;
}

double birth_rate(const BirthOptions& options) {
  double rate = options.rate.value_or(0);
  for (const BirthComponent& component : options.components) {
    rate += component.rate;
  }
  return rate;
}

}  // namespace covey
