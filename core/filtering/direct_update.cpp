// The part of KalmanUpdate for measurements of x, y and perhaps z, each with a covariance of its
// own. H only picks terms of the state, and all sizes but the state's are fixed. Its plain twin is
// pairwise_update.cpp.

#include <array>
#include <cmath>

#include <Eigen/LU>

#include "covey/core/filtering/kalman_update.h"

namespace covey {
namespace {

/// A Gaussian of x, y and perhaps z.
template <int M>
using Place = SizedGaussian<M>;

template <int M, int N = Eigen::Dynamic>
std::array<int, M> place_terms(const MeasurementBatch& batch) {
  std::array<int, M> terms{kX, kY};
  // A state of six has no room for any other term before z, and the compiler can use that.
  const int z = N == 6 ? kFirstExtraTerm : batch.sensor().space().layout.z();
  terms.back() = M == 3 ? z : kY;
  return terms;
}

template <int M>
double detection_at(const Place<M>& place, const MeasurementBatch& batch) {
  double probability = batch.detection_probability(position_gaussian_of(place));
  for (const auto& [term, within] : batch.sensor().bounds()) {
    probability *= share_within(within, place.mean[term], place.covariance(term, term));
  }
  return std::isnan(probability) ? 0 : probability;
}

/// `detection` is that of the prior, if it is in plain view. It is 0 outside the gate.
template <int M>
[[gnu::always_inline]] inline double direct_likelihood(const Place<M>& prior,
                                                       const MeasurementBatch& batch,
                                                       MeasurementIndex j, double gate,
                                                       std::optional<double> detection) {
  const Fixed<M> innovation = batch.measurement<M>(j) - prior.mean;
  gate = batch.confidences().empty() ? gate : std::min(gate, batch.confidences()[j].gate);
  const Fixed<M, M> noise = batch.noise<M>(j);
  const Fixed<M, M> spread = prior.covariance + noise;
  if ((innovation.array().square() > gate * gate * spread.diagonal().array()).any()) {
    return 0;
  }
  const Fixed<M, M> precision = spread.inverse();
  const double squared = innovation.dot(precision * innovation);
  if (!(squared >= 0 && squared <= gate * gate)) {
    return 0;
  }
  if (!detection) {
    const Fixed<M, M> gain = prior.covariance * precision;
    detection = detection_at<M>({prior.mean + gain * innovation, gain * noise}, batch);
  }
  constexpr double kVolume = M == 3 ? kFullTurn * kFullTurn * kFullTurn : kFullTurn * kFullTurn;
  return *detection * std::exp(-squared / 2) / std::sqrt(kVolume * spread.determinant());
}

template <int M>
[[gnu::flatten]] void weigh_places(const GaussianSet& priors, Range range,
                                   const MeasurementBatch& batch, double gate,
                                   std::span<double> detection_probabilities, Pairs& pairs) {
  const std::array<int, M> terms = place_terms<M>(batch);
  const double plain_view = 0.999 * batch.sensor().coverage().peak();
  const Vector2 widest = batch.widest_noise().head<2>().cwiseAbs2();
  Buffer<Place<M>> places(range.size());
  Buffer<Gate> gates(range.size());
  for (std::size_t k = 0; k < range.size(); ++k) {
    const std::size_t i = range.begin + k;
    places[k] = {priors.means[i](terms, 0), priors.covariances[i](terms, terms)};
    detection_probabilities[i] = detection_at(places[k], batch);
    const Vector2 variances = places[k].covariance.diagonal().template head<2>() + widest;
    gates[k] = detection_probabilities[i] > 0
                   ? Gate{places[k].mean.template head<2>(), gate * variances.cwiseSqrt()}
                   : Gate::nowhere();
  }
  const MeasurementGrid::Finds finds = batch.grid().find(gates);
  pairs.count_dropped(finds.passed_over);
  auto find = finds.all.begin();
  for (std::size_t k = 0; k < range.size(); ++k) {
    double& detection = detection_probabilities[range.begin + k];
    for (; find != finds.all.end() && find->gate == k; ++find) {
      pairs.add(
          find->measurement,
          direct_likelihood(places[k], batch, find->measurement, gate,
                            detection > plain_view ? std::optional(detection) : std::nullopt));
    }
    pairs.end_row();
    if (detection <= plain_view) {  // See weigh_positions() for why the mean counts.
      detection =
          std::max(detection, detection_at<M>({places[k].mean, Fixed<M, M>::Zero()}, batch));
    }
  }
}

// Each detection's covariance is in Joseph's form, and the result has the moments of them all.
template <int M, int N>
[[gnu::flatten]] void update_place(const GaussianSet& priors, const AssociationWeights& weights,
                                   const MeasurementBatch& batch, GaussianSet& posteriors,
                                   std::size_t k) {
  const std::array<int, M> terms = place_terms<M, N>(batch);
  const auto mean = priors.means.at<N>(weights.prior);
  const auto prior = priors.covariances.at<N, N>(weights.prior);
  const Fixed<N, M> cross = prior(Eigen::all, terms);
  const Place<M> place{mean(terms), cross(terms, Eigen::all)};
  const double total = weights.weight();
  Fixed<N> move = Fixed<N>::Zero(mean.size());
  Fixed<N, N> covariance = weights.missed / total * prior;
  for (const auto& [j, weight] : weights.detections) {
    const Fixed<M, M> noise = batch.noise<M>(j);
    const Fixed<N, M> gain = cross.lazyProduct((place.covariance + noise).inverse().eval());
    const Fixed<N, N> reduced = prior - gain.lazyProduct(cross.transpose());
    const Fixed<N, M> rest = gain.lazyProduct(noise) - Fixed<N, M>(reduced(Eigen::all, terms));
    const Fixed<N> own = gain.lazyProduct((batch.measurement<M>(j) - place.mean).eval());
    covariance += weight / total * (reduced + rest.lazyProduct(gain.transpose()));
    move += weight / total * own;
    if (weight < total) {
      covariance += weight / total * own.lazyProduct(own.transpose());
    }
  }
  if (weights.detections.front().weight < total) {
    covariance -= move.lazyProduct(move.transpose());
  }
  if (std::isfinite(move.sum() + covariance.sum())) {
    posteriors.means.at<N>(k) = mean + move;
    posteriors.covariances.at<N, N>(k) = (covariance + covariance.transpose()) / 2;
  } else {
    posteriors.copy<N>(k, priors, weights.prior);
  }
}

}  // namespace

bool KalmanUpdate::is_direct() const {
  const MeasurementModel& sensor = batch_.sensor();
  return !sensor.bends() && !sensor.has_velocity() && !batch_.corrections().is_off_time();
}

void KalmanUpdate::weigh_direct(Range range, double gate, std::span<double> detection_probabilities,
                                Pairs& pairs) const {
  (batch_.sensor().measurement_size() == 2
       ? weigh_places<2>
       : weigh_places<3>)(priors_, range, batch_, gate, detection_probabilities, pairs);
}

void KalmanUpdate::update_direct(Range range, std::span<const AssociationWeights> associations,
                                 GaussianSet& posteriors) const {
  const int size = priors_.state_size();
  const auto in_the_plane = size == 4 ? update_place<2, 4> : update_place<2, Eigen::Dynamic>;
  const auto in_space = size == 6 ? update_place<3, 6> : update_place<3, Eigen::Dynamic>;
  for (std::size_t k = range.begin; k < range.end; ++k) {
    if (associations[k].detections.empty()) {
      posteriors.copy(k, priors_, associations[k].prior);
    } else {
      (batch_.sensor().measurement_size() == 2 ? in_the_plane : in_space)(priors_, associations[k],
                                                                          batch_, posteriors, k);
    }
  }
}

}  // namespace covey
