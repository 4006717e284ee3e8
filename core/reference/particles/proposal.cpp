#include "covey/core/reference/particles/proposal.h"

#include <array>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "covey/core/gaussian/marginal.h"

namespace covey {

MeasurementProposal::MeasurementProposal(const SmoothPrior& prior, const MeasurementBatch& batch,
                                         MeasurementIndex measurement)
    : prior_(prior),
      batch_(batch),
      measured_(batch.measurement<2>(measurement)),
      centre_(measured_),
      fix_(batch.fix(measurement)) {
  const Vector2 noise = batch.sensor().noise_std();
  root_ = noise.asDiagonal();
  if (!prior.flat) {
    // A prior that is certain of the position has no density, so it gets a sliver of spread.
    Matrix2 spread = prior.state.covariance.topLeftCorner<2, 2>();
    spread += 1e-6 * batch.position_gaussian(measurement).covariance;
    spread.diagonal() *= 1 + 1e-9;
    prior_whitening_ = Matrix2(spread.llt().matrixL()).inverse();
    fit_proposal();
    scale_ = prior_whitening_.determinant() / kFullTurn * root_.determinant() / noise.prod();
  }
}

// Gauss-Newton steps in measurement space, where the likelihood is exactly Gaussian.
void MeasurementProposal::fit_proposal() {
  constexpr int kMostSteps = 3;
  const MeasurementModel& sensor = batch_.sensor();
  const Matrix2 precision = sensor.noise_std().cwiseAbs2().cwiseInverse().asDiagonal();
  Matrix2 covariance = Matrix2::Zero();
  for (int step = 0; step < kMostSteps; ++step) {
    const Matrix2 slope = prior_whitening_ * fix_.jacobian;
    const Vector2 to_prior = prior_whitening_ * (prior_.state.mean.head<2>() - fix_.position);
    covariance = (precision + slope.transpose() * slope).inverse();
    centre_ += covariance * (precision * (measured_ - centre_) + slope.transpose() * to_prior);
    const Fix before = std::exchange(fix_, sensor.locate({centre_.data(), 2}, batch_.site())[0]);
    if (fix_.jacobian.isApprox(before.jacobian, 1e-2)) {
      break;
    }
  }
  root_ = covariance.llt().matrixL();
}

double MeasurementProposal::evidence(std::size_t size, Sampler& sampler) const {
  Cloud positions(fix_.position, size);
  return scale_ * draw_positions(positions, sampler) / static_cast<double>(size);
}

std::optional<Cloud> MeasurementProposal::draw(std::size_t size, double total,
                                               Sampler& sampler) const {
  Cloud cloud(prior_.state.mean, size, prior_.marginal ? 1 : 0);
  cloud.origin.head<2>() = fix_.position;
  const double sum = draw_positions(cloud, sampler);
  if (!(sum > 1e-30)) {
    return std::nullopt;
  }
  combine(sampler.kernels, 0, {scaled(cloud.weights(), total / sum)}, cloud.weights());
  draw_other_terms(cloud, sampler);
  return cloud;
}

double MeasurementProposal::draw_positions(Cloud& cloud, Sampler& sampler) const {
  const simd::Kernels& kernels = sampler.kernels;
  const MeasurementModel& sensor = batch_.sensor();
  const Columns normals = sampler.normals(2, cloud.size());
  ObservedCloud drawn{centre_, Columns(2, cloud.size())};
  combine(kernels, 0, {scaled(normals[0], root_(0, 0))}, drawn.offsets[0]);
  combine(kernels, 0, {scaled(normals[0], root_(1, 0)), scaled(normals[1], root_(1, 1))},
          drawn.offsets[1]);
  sensor.place(drawn, kernels, cloud);

  Columns scratch(2, cloud.size());
  if (!prior_.flat) {  // Under a flat prior the likelihood and the proposal cancel.
    const Matrix2& w = prior_whitening_;
    const Vector2 from_prior = w * (fix_.position - prior_.state.mean.head<2>());
    combine(kernels, from_prior[0], {scaled(cloud[kX], w(0, 0))}, scratch[0]);
    combine(kernels, from_prior[1], {scaled(cloud[kX], w(1, 0)), scaled(cloud[kY], w(1, 1))},
            scratch[1]);
    const auto likelihood = [&](int k) {
      return simd::Residual{drawn.offsets[k], static_cast<float>(measured_[k] - centre_[k]),
                            static_cast<float>(1 / sensor.noise_std()[k])};
    };
    const std::array<simd::Residual, 6> residuals{{likelihood(0),
                                                   likelihood(1),
                                                   {.values = scratch[0]},
                                                   {.values = scratch[1]},
                                                   {.values = normals[0], .sign = -1},
                                                   {.values = normals[1], .sign = -1}}};
    kernels.weigh(residuals, cloud.weights(), cloud.weights());
  }
  if (prior_.region) {
    keep_within(prior_.region->x, cloud.origin[kX], cloud[kX], kernels, cloud.weights());
    keep_within(prior_.region->y, cloud.origin[kY], cloud[kY], kernels, cloud.weights());
  }
  sensor.coverage().at_particles(cloud, batch_.site(), kernels, scratch[0]);
  return kernels.multiply(cloud.weights(), scratch[0], cloud.weights()).sum;
}

// The Gaussian conditional on the position, by regression on the whitened position.
void MeasurementProposal::draw_other_terms(Cloud& cloud, Sampler& sampler) const {
  const Gaussian& state = prior_.state;
  const Matrix explained = state.covariance.leftCols<2>().lazyProduct(prior_whitening_.transpose());
  const Matrix regression = explained.lazyProduct(prior_whitening_);
  const Vector2 from_prior = fix_.position - state.mean.head<2>();
  for (int term = kVx; term < cloud.state_size(); ++term) {
    cloud.origin[term] += regression.row(term).dot(from_prior);
    combine(sampler.kernels, 0,
            {scaled(cloud[kX], regression(term, kX)), scaled(cloud[kY], regression(term, kY))},
            cloud[term]);
  }
  Matrix remaining = state.covariance - explained.lazyProduct(explained.transpose());
  remaining.topRows<2>().setZero();
  remaining.leftCols<2>().setZero();
  if (prior_.marginal) {
    combine(sampler.kernels, split_off_velocity(remaining), {}, velocity_variances(cloud));
  }
  add_noise(cloud, square_root(remaining), sampler);
}

}  // namespace covey
