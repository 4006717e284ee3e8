#include "covey/core/reference/particles/blurred_cloud.h"

#include <algorithm>
#include <cmath>

#include "covey/core/gaussian/marginal.h"

namespace covey {
namespace {

/// The columns that follow the state's. The first is that of a marginal cloud.
enum Carried : std::uint8_t {
  kVelocityVariance,
  kPositionVariance,
  kGainReal,
  kGainImaginary,
  kAll
};

template <class AnyCloud>
auto carried(AnyCloud& cloud, Carried column) {
  return cloud[cloud.state_size() + column];
}

/// Takes out of `noise` the part that is alike on both axes, and that the noise of an acceleration
/// does not explain.
simd::Blur split_off_round(Matrix& noise, StateLayout layout) {
  Matrix own = noise;
  for (const int axis : {kX, kY}) {
    const int driver = layout.axis(axis).acceleration;
    if (layout.accelerates && noise(driver, driver) > 0) {
      own -= noise.col(driver) * noise.row(driver) / noise(driver, driver);
    }
  }
  const double position = std::max(std::min(own(kX, kX), own(kY, kY)), 0.0);
  const double velocity = std::max(std::min(own(kVx, kVx), own(kVy, kVy)), 0.0);
  const double cross = own(kX, kVx);
  for (const int axis : {kX, kY}) {
    noise(axis, axis) -= position;
    noise(axis + kVx, axis + kVx) -= velocity;
    noise(axis, axis + kVx) = noise(axis + kVx, axis) -= cross;
  }
  return {static_cast<float>(position), static_cast<float>(cross), static_cast<float>(velocity),
          static_cast<float>(std::max(position * velocity - cross * cross, 0.0))};
}

/// Motion is linear in the velocity and the same in every direction, so the flight of one unit
/// velocity per particle gives all of its Jacobian. The result's origin is zero in those terms.
Cloud unit_flights(const Cloud& prior, const Motion& motion, double dt,
                   const simd::Kernels& kernels) {
  Cloud probe = with_carried(prior, 0);
  for (int term = 0; term < probe.state_size(); ++term) {
    if (term != StateLayout::kTurnRate || !motion.layout().turns) {
      probe.origin[term] = term == kVx ? 1 : 0;
      combine(kernels, 0, {}, probe[term]);
    }
  }
  motion.move(probe, dt, kernels);
  for (int term = 0; term < kFirstExtraTerm; ++term) {
    combine(kernels, std::exchange(probe.origin[term], 0), {scaled(probe[term], 1)}, probe[term]);
  }
  return probe;
}

}  // namespace

BlurredCloud::BlurredCloud(const Cloud& prior, const Motion& motion, double dt, Sampler& sampler)
    : cloud_(with_carried(prior, kAll)), marginal_(is_marginal(prior)) {
  const simd::Kernels& kernels = sampler.kernels;
  Matrix noise = motion.noise(dt);
  const Cloud unit = unit_flights(prior, motion, dt, kernels);
  kernels.blur(split_off_round(noise, motion.layout()), {unit[kX], unit[kY], unit[kVx], unit[kVy]},
               carried(cloud_, kVelocityVariance), carried(cloud_, kPositionVariance),
               carried(cloud_, kGainReal), carried(cloud_, kGainImaginary));
  motion.move(cloud_, dt, kernels);
  add_noise(cloud_, square_root(noise), sampler);
  mean_variance_ = kernels.dot(cloud_.weights(), carried(cloud_, kPositionVariance));
}

Cloud BlurredCloud::draw(Sampler& sampler) const {
  Cloud drawn = cloud_;
  Columns shifts = sampler.normals(2, drawn.size());
  for (const int axis : {kX, kY}) {
    sampler.kernels.scale_by_root(carried(drawn, kPositionVariance), shifts[axis]);
    combine(sampler.kernels, 0, {scaled(drawn[axis], 1), scaled(shifts[axis], 1)}, drawn[axis]);
  }
  return settle(std::move(drawn), shifts, sampler);
}

// A round Gaussian is independent along any two axes, so along the likelihood's own the update is
// two scalar ones.
BlurredCloud::Guided BlurredCloud::draw_toward(const LinearLikelihood& likelihood, std::size_t size,
                                               Sampler& sampler) const {
  const simd::Kernels& kernels = sampler.kernels;
  const Vector2& noise = likelihood.variances();
  const Vector2 reference = noise.array() + mean_variance_;
  Columns foresight(2, cloud_.size());
  simd::WeightSums foreseen;
  for (const int k : {0, 1}) {
    likelihood.offsets_along(k, cloud_, kernels, foresight[1]);
    foreseen = kernels.weigh_blurred(foresight[1], carried(cloud_, kPositionVariance),
                                     static_cast<float>(noise[k]), static_cast<float>(reference[k]),
                                     k == 0 ? cloud_.weights() : foresight[0], foresight[0]);
  }
  if (!(foreseen.sum > 1e-15)) {
    return {};
  }

  Cloud drawn = descendants(cloud_, draw_ancestors(foresight[0], size, sampler), kernels);
  Columns offsets(2, size);
  Columns shifts_along = sampler.normals(2, size);
  for (const int k : {0, 1}) {
    likelihood.offsets_along(k, drawn, kernels, offsets[k]);
    kernels.draw_toward(carried(drawn, kPositionVariance), static_cast<float>(noise[k]), offsets[k],
                        shifts_along[k]);
  }
  Columns shifts(2, size);
  drawn.origin.head<2>() = likelihood.position_gaussian().mean;
  for (const int axis : {kX, kY}) {
    const Vector2 row = likelihood.axes().row(axis);
    combine(kernels, 0, {scaled(offsets[0], row[0]), scaled(offsets[1], row[1])}, drawn[axis]);
    combine(kernels, 0, {scaled(shifts_along[0], row[0]), scaled(shifts_along[1], row[1])},
            shifts[axis]);
  }

  Guided guided{.cloud = settle(std::move(drawn), shifts, sampler)};
  const simd::WeightSums corrected = likelihood.correct(guided.cloud, kernels);
  if (!(corrected.sum > 1e-15)) {
    return {};
  }
  combine(kernels, 0, {scaled(guided.cloud.weights(), 1 / corrected.sum)}, guided.cloud.weights());
  guided.evidence =
      likelihood.scale() * corrected.sum * foreseen.sum / (kFullTurn * std::sqrt(reference.prod()));
  guided.ancestors =
      foreseen.effective_count() * corrected.effective_count() / static_cast<double>(size);
  return guided;
}

Cloud BlurredCloud::settle(Cloud drawn, const Columns& shifts, Sampler& sampler) const {
  const simd::Kernels& kernels = sampler.kernels;
  Columns products(2, drawn.size());
  for (const int axis : {kX, kY}) {  // The complex product of gain and shift.
    kernels.multiply(carried(drawn, kGainReal), shifts[axis], products[0]);
    kernels.multiply(carried(drawn, kGainImaginary), shifts[1 - axis], products[1]);
    const simd::Column velocity = drawn[kVx + axis];
    combine(kernels, 0,
            {scaled(velocity, 1), scaled(products[0], 1), scaled(products[1], axis == kX ? -1 : 1)},
            velocity);
  }
  if (!marginal_) {
    draw_velocities(drawn, sampler);
  }
  return with_carried(drawn, marginal_ ? 1 : 0);
}

}  // namespace covey
