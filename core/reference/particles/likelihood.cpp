#include "covey/core/reference/particles/likelihood.h"

#include <cmath>

#include "covey/core/gaussian/marginal.h"

namespace covey {
namespace {

/// H at each particle: what one more unit of vx, and of vy, adds to the last term of a measurement.
Columns range_rate_slopes(Cloud cloud, const ObservedCloud& observed, const MeasurementBatch& batch,
                          const simd::Kernels& kernels) {
  const int last = batch.sensor().measurement_size() - 1;
  Columns slopes(2, cloud.size());
  for (const int axis : {kX, kY}) {
    cloud.origin[kVx + axis] += 1;
    const ObservedCloud faster = batch.sensor().observe(cloud, batch.site(), kernels);
    cloud.origin[kVx + axis] -= 1;
    combine(kernels, faster.origin[last] - observed.origin[last],
            {scaled(faster.offsets[last], 1), scaled(observed.offsets[last], -1)}, slopes[axis]);
  }
  return slopes;
}

}  // namespace

bool measures_marginal_velocity(const MeasurementModel& sensor, const Cloud& cloud) {
  return is_marginal(cloud) && sensor.index_of(MeasurementModel::Term::kRangeRate);
}

// The range rate is the last term of a measurement, and its residual is given those before it.
simd::WeightSums weigh_particles(const Cloud& cloud, const ObservedCloud& observed,
                                 const MeasurementBatch& batch, MeasurementIndex j,
                                 std::span<const simd::Residual> divisors,
                                 simd::ConstColumn weights, simd::Column out,
                                 const simd::Kernels& kernels) {
  Residuals residuals = batch.residuals(j, observed, kernels);
  const bool blurs = measures_marginal_velocity(batch.sensor(), cloud);
  const simd::Residual rate = blurs ? residuals.terms[--residuals.size] : simd::Residual{};
  for (const simd::Residual& divisor : divisors) {
    residuals.add(divisor);
  }
  const simd::WeightSums sums = kernels.weigh(residuals.all(), weights, out);
  if (!blurs) {
    return sums;
  }
  const Columns slopes = range_rate_slopes(cloud, observed, batch, kernels);
  const simd::ConstColumn variances = cloud[cloud.state_size()];
  Columns whitened(2, cloud.size());  // The innovation, and P H H', in units of the noise.
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    whitened[0][i] = (rate.values[i] - rate.centre) * rate.scale;
    whitened[1][i] = variances[i] *
                     (slopes[kX][i] * slopes[kX][i] + slopes[kY][i] * slopes[kY][i]) * rate.scale *
                     rate.scale;
  }
  return kernels.weigh_blurred(whitened[0], whitened[1], 1, 1, out, out);
}

void update_velocities(Cloud& cloud, const MeasurementBatch& batch, MeasurementIndex j,
                       Sampler& sampler) {
  if (!measures_marginal_velocity(batch.sensor(), cloud)) {
    return;
  }
  const ObservedCloud observed = batch.sensor().observe(cloud, batch.site(), sampler.kernels);
  const Residuals residuals = batch.residuals(j, observed, sampler.kernels);
  const simd::Residual& rate = residuals.all().back();
  const double noise = std::pow(rate.scale, -2);
  const Columns slopes = range_rate_slopes(cloud, observed, batch, sampler.kernels);
  const Columns normals = sampler.normals(1, cloud.size());
  const simd::Column variances = velocity_variances(cloud);
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    const Vector2 along(slopes[kX][i], slopes[kY][i]);
    const Vector2 across(-along.y(), along.x());
    const double variance = variances[i];
    const double spread = variance * along.squaredNorm() + noise;
    const Vector2 shift = variance * (along * (rate.centre - rate.values[i]) / spread +
                                      across * normals[0][i] / std::sqrt(spread));
    cloud[kVx][i] += static_cast<float>(shift.x());
    cloud[kVy][i] += static_cast<float>(shift.y());
    variances[i] = static_cast<float>(variance * noise / spread);
  }
}

}  // namespace covey
