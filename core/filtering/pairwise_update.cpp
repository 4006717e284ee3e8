// The part of KalmanUpdate that conditions each prior on each measurement by itself.

#include "covey/core/filtering/iterated_update.h"
#include "covey/core/filtering/kalman_update.h"

namespace covey {
namespace {

/// In the first two terms of a measurement, which are what its grid indexes.
template <int M, int N>
Gate gate_around(const SizedGaussian<N>& prior, const SizedTangent<M, N>& line,
                 const MeasurementBatch& batch, double gate) {
  Gate box{Vector2::Zero(), Vector2::Ones()};
  for (int k = 0; k < std::min<Eigen::Index>(line.value.size(), 2); ++k) {
    const Fixed<N> slope = line.jacobian.row(k);
    const double noise = batch.widest_noise()[k];
    box.centre[k] = line.value[k];
    box.reach[k] = gate * std::sqrt(slope.dot(prior.covariance.lazyProduct(slope)) +
                                    line.residual(k, k) + noise * noise);
  }
  return box;
}

template <int M, int N>
void weigh_pairs(const GaussianSet& priors, Range range, const Linearization& linear,
                 const MeasurementBatch& batch, double gate,
                 std::span<double> detection_probabilities, Pairs& pairs) {
  using Line = SizedTangent<M, N>;
  Buffer<Gate> gates(range.size());
  for (std::size_t k = 0; k < range.size(); ++k) {
    const SizedGaussian<N> prior = priors.get<N>(range.begin + k);
    const double detection = batch.detection_probability(prior);
    detection_probabilities[range.begin + k] = detection;
    gates[k] = detection > 0 ? gate_around(prior, Line::of(prior.mean, linear, k), batch, gate)
                             : Gate::nowhere();
  }
  const MeasurementGrid::Finds finds = batch.grid().find(gates);
  pairs.count_dropped(finds.passed_over);
  auto find = finds.all.begin();
  for (std::size_t k = 0; k < range.size(); ++k) {
    SizedGaussian<N> prior = priors.get<N>(range.begin + k);
    double& detection = detection_probabilities[range.begin + k];
    const bool in_plain_view = detection > 0.999 * batch.sensor().coverage().peak();
    for (; find != finds.all.end() && find->gate == k; ++find) {
      const IteratedUpdate<M, N> update(prior, batch, find->measurement,
                                        Line::of(prior.mean, linear, k));
      if (update.squared_distance() <= gate * gate) {
        const double seen = in_plain_view ? detection : batch.detection_probability(update.state());
        pairs.add(find->measurement, update.likelihood() * seen);
      }
    }
    pairs.end_row();
    if (!in_plain_view) {  // See weigh_positions() for why the mean counts.
      prior.covariance.setZero();
      detection = std::max(detection, batch.detection_probability(prior));
    }
  }
}

/// Member `k` of `states` is the prior, and becomes the posterior.
template <int M, int N>
void update_pairs(const AssociationWeights& weights, const Linearization& linear, std::size_t entry,
                  const MeasurementBatch& batch, GaussianSet& states, std::size_t k) {
  const SizedGaussian<N> prior = states.get<N>(k);
  const auto line = SizedTangent<M, N>::of(prior.mean, linear, entry);
  const auto given = [&](MeasurementIndex j) {
    return IteratedUpdate<M, N>(prior, batch, j, line).state();
  };
  if (weights.missed == 0 && weights.detections.size() == 1) {
    states.set(k, given(weights.detections.front().measurement));
    return;
  }
  MomentMatcher mixture;
  mixture.add(weights.missed, states.get(k));
  for (const auto& [j, weight] : weights.detections) {
    const auto [mean, covariance] = given(j);
    mixture.add(weight, {mean, covariance});
  }
  if (mixture.weight() > 0) {
    states.set(k, mixture.result());
  }
}

}  // namespace

void KalmanUpdate::weigh_pairwise(Range range, double gate,
                                  std::span<double> detection_probabilities, Pairs& pairs) const {
  const Linearization linear = linearize(priors_, range);
  with_update_sizes(linear.values.rows(), priors_.state_size(), [&](auto terms, auto size) {
    weigh_pairs<terms, size>(priors_, range, linear, batch_, gate, detection_probabilities, pairs);
  });
}

void KalmanUpdate::update_pairwise(Range range, std::span<const AssociationWeights> associations,
                                   GaussianSet& posteriors) const {
  for (std::size_t k = range.begin; k < range.end; ++k) {
    posteriors.copy(k, priors_, associations[k].prior);
  }
  const Linearization linear = linearize(posteriors, range);
  with_update_sizes(linear.values.rows(), priors_.state_size(), [&](auto terms, auto size) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      if (!associations[k].detections.empty()) {
        update_pairs<terms, size>(associations[k], linear, k - range.begin, batch_, posteriors, k);
      }
    }
  });
}

}  // namespace covey
