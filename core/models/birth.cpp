#include "covey/core/models/birth.h"

#include <algorithm>
#include <cmath>

#include "covey/core/models/terms.h"

namespace covey {
namespace {

Gaussian independent_terms(const NamedValues& mean, const NamedValues& deviation,
                           const std::vector<std::string>& terms) {
  return {in_order(mean, terms), in_order(deviation, terms).cwiseAbs2().asDiagonal()};
}

/// The height is a Gaussian with the mean and spread of the region's.
BirthSource region_source(const BirthOptions& options, const Region& region,
                          const MotionOptions& motion) {
  const double per_length = 1 / std::sqrt(12.0);  // A uniform variable's deviation.
  const double velocity = options.velocity_std.value_or(0);
  const double acceleration = options.acceleration_std.value_or(0);
  NamedValues mean;
  NamedValues deviation{{"turn_rate", options.turn_rate_std.value_or(0)}};
  const auto add_axis = [&](const std::string& axis, Interval side, double scale) {
    mean[axis] = (side.low + side.high) / 2;
    deviation[axis] = side.length() * per_length;
    deviation["v" + axis] = scale * velocity;
    deviation["a" + axis] = scale * acceleration;
  };
  add_axis("x", region.x, 1);
  add_axis("y", region.y, 1);
  add_axis("z", region.z.value_or(Interval{}), motion.vertical_scale.value_or(1));
  return {.state = independent_terms(mean, deviation, state_terms(motion)), .region = region};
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

std::vector<BirthSource> birth_sources(const BirthOptions& options, const MotionOptions& motion) {
  if (options.region) {
    return {region_source(options, *options.region, motion)};
  }
  const std::vector<std::string> terms = state_terms(motion);
  const double rate = birth_rate(options);
  std::vector<BirthSource> sources;
  sources.reserve(options.components.size());
  for (const BirthComponent& component : options.components) {
    sources.push_back({.share = component.rate / rate,
                       .state = independent_terms(component.mean, component.std, terms)});
  }
  return sources;
}

double usual_speed(const BirthOptions& options) {
  double speed = options.velocity_std.value_or(0);
  for (const BirthComponent& component : options.components) {
    for (const NamedValues* values : {&component.mean, &component.std}) {
      for (const auto& [term, value] : *values) {
        speed = std::max(speed, term == "vx" || term == "vy" ? std::abs(value) : 0);
      }
    }
  }
  return std::max(speed, 1e-9);
}

double birth_rate(const BirthOptions& options) {
  double rate = options.rate.value_or(0);
  for (const BirthComponent& component : options.components) {
    rate += component.rate;
  }
  return rate;
}

}  // namespace covey
