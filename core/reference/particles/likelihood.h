#pragma once

// What one measurement makes of each particle, also where it is a marginal one.
//
// A range rate is linear in the velocity, z = h + H v + noise of variance R, where H is the line of
// sight on the ground. For a particle whose velocity is N(m, P I), (34) to (39) of Petetin,
// Morelande and Desbouvries (2013) are
//
//     S = P H H' + R,   q = N(z; h + H m, S),   m <- m + P H' (z - h - H m) / S.
//
// Along the line of sight the variance falls to P R / S, and across it P stays. A marginal particle
// keeps the former, and draws what the latter has more.

#include <span>

#include "covey/core/models/measurement_batch.h"

namespace covey {

/// Whether the velocities of `cloud` are Gaussians that the sensor's measurements depend on.
bool measures_marginal_velocity(const MeasurementModel& sensor, const Cloud& cloud);

/// Sets `out` to `weights` times each particle's likelihood, over
/// MeasurementBatch::peak_likelihood() and the Gaussians of `divisors`. `observed` is what the
/// sensor makes of `cloud`.
simd::WeightSums weigh_particles(const Cloud& cloud, const ObservedCloud& observed,
                                 const MeasurementBatch& batch, MeasurementIndex j,
                                 std::span<const simd::Residual> divisors,
                                 simd::ConstColumn weights, simd::Column out,
                                 const simd::Kernels& kernels);

/// (34) and (35), if the sensor measures_marginal_velocity().
void update_velocities(Cloud& cloud, const MeasurementBatch& batch, MeasurementIndex j,
                       Sampler& sampler);

}  // namespace covey
