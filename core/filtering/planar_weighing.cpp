#include "covey/core/filtering/planar_weighing.h"

#include <cmath>

#include <Eigen/LU>

#include "covey/core/gaussian/unscented.h"

namespace covey {
namespace {

double converted_likelihood(const PositionGaussian& prior, const MeasurementBatch& batch,
                            MeasurementIndex j, double gate) {
  const Overlap fit = overlap(prior, batch.position_gaussian(j));
  return fit.squared_distance > gate * gate ? 0 : fit.density * batch.fix(j).area();
}

double linear_likelihood(const Vector2& innovation, const Matrix2& spread, double gate) {
  const double a = innovation[0];
  const double b = innovation[1];
  const double scale = 1 / spread.determinant();
  const double squared =
      (a * a * spread(1, 1) - 2 * a * b * spread(0, 1) + b * b * spread(0, 0)) * scale;
  // It is negative only if rounding has left the spread indefinite.
  return squared > gate * gate || squared < 0
             ? 0
             : std::exp(-squared / 2) * std::sqrt(scale) * (1 / kFullTurn);
}

double detection_after(const PositionGaussian& prior, const MeasurementBatch& batch,
                       MeasurementIndex j) {
  const PositionGaussian measured = batch.position_gaussian(j);
  const Matrix2 gain = prior.covariance * (prior.covariance + measured.covariance).inverse();
  return batch.detection_probability(PositionGaussian{
      prior.mean + gain * (measured.mean - prior.mean), gain * measured.covariance});
}

}  // namespace

void weigh_positions(std::span<const PositionGaussian> priors, const Linearization* linear,
                     const MeasurementBatch& batch, double gate,
                     std::span<double> detection_probabilities, Pairs& likelihoods) {
  const MeasurementModel& sensor = batch.sensor();
  const Matrix2 noise = sensor.noise_std().head<2>().cwiseAbs2().asDiagonal();
  const double plain_view = 0.999 * sensor.coverage().peak();
  Buffer<Gate> gates(priors.size());
  Buffer<Matrix2> spreads(priors.size());
  for (std::size_t i = 0; i < priors.size(); ++i) {
    if (linear == nullptr) {
      gates[i].centre = priors[i].mean;
      spreads[i] = priors[i].covariance + noise;
    } else {
      const Matrix2 slope = linear->jacobians[i].topLeftCorner<2, 2>();
      gates[i].centre = linear->values.at<2>(i);
      spreads[i] =
          slope * priors[i].covariance * slope.transpose() + with_residual<2>(noise, *linear, i);
    }
    gates[i].reach = gate * Vector2(spreads[i].diagonal()).cwiseSqrt();
    detection_probabilities[i] = batch.detection_probability(priors[i]);
    if (!(detection_probabilities[i] > 0)) {
      gates[i] = Gate::nowhere();
    }
  }

  const MeasurementGrid::Finds finds = batch.grid().find(gates);
  Buffer<double> weights(finds.all.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const auto [i, j] = finds.all[k];
    const double likelihood =
        sensor.bends_across(priors[i], batch.site())
            ? converted_likelihood(priors[i], batch, j, gate)
            : linear_likelihood(sensor.difference(batch.measurement<2>(j), gates[i].centre),
                                spreads[i], gate);
    const double detection = detection_probabilities[i];
    const bool straddles = detection <= plain_view && detection > 0 && likelihood > 0;
    weights[k] = likelihood * (straddles ? detection_after(priors[i], batch, j) : detection);
  }

  likelihoods.count_dropped(finds.passed_over);
  for (std::size_t i = 0, k = 0; i < priors.size(); ++i) {
    for (; k < weights.size() && finds.all[k].gate == i; ++k) {
      likelihoods.add(finds.all[k].measurement, weights[k]);
    }
    likelihoods.end_row();
    // A missed Gaussian keeps its place, and cannot shrink to the sliver of it that was out of
    // view. So that sliver must not excuse the miss of a track whose mean was in view.
    if (double& detection = detection_probabilities[i]; detection <= plain_view) {
      detection =
          std::max(detection,
                   batch.detection_probability(PositionGaussian{priors[i].mean, Matrix2::Zero()}));
    }
  }
}

}  // namespace covey
