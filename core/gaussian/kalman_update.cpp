#include "covey/core/gaussian/kalman_update.h"

#include <cmath>

#include <Eigen/LU>

#include "covey/core/gaussian/prediction.h"

namespace covey {
namespace {

template <int N>
Footprint footprint_at(const GaussianSet& set, std::size_t i) {
  return {set.means.at<N>(i).template head<2>(),
          set.covariances.at<N, N>(i).template topLeftCorner<2, 2>()};
}

/// The innovations of one blend, as shares of the whole mixture.
template <int M>
struct InnovationMixture {
  InnovationMixture(const Blend& blend, const Fixed<M>& expected, const Observation& observation) {
    const auto innovation = [&](const Pair& pair) {
      return observation.sensor().difference(observation.measurement<M>(pair.measurement),
                                             expected);
    };
    double total = blend.missed;
    for (const Pair& pair : blend.detections) {
      total += pair.weight;
      mean += pair.weight * innovation(pair);
    }
    mean /= total;
    missed = blend.missed / total;
    spread = missed * mean * mean.transpose();
    for (const Pair& pair : blend.detections) {
      const Fixed<M> deviation = innovation(pair) - mean;
      spread += pair.weight / total * deviation * deviation.transpose();
    }
  }

  double missed = 0;  ///< A miss counts as an innovation of zero.
  Fixed<M> mean = Fixed<M>::Zero();
  Fixed<M, M> spread;
};

}  // namespace

KalmanUpdate::KalmanUpdate(const GaussianSet& priors, const Observation& observation,
                           const Executor& executor, Linearizer linearizer)
    : priors_(priors), observation_(observation), executor_(executor), linearizer_(linearizer) {}

Evidence KalmanUpdate::weigh(double gate) const {
  const MeasurementGrid grid(observation_);
  Evidence evidence{.detection_probabilities = std::vector<double>(priors_.size())};
  const auto fill = [&](Range range, Pairs& pairs) {
    const std::span<double> detection = evidence.detection_probabilities;
    if (!observation_.is_plain() || priors_.state_size() > 5) {
      weigh_pairwise(range, gate, grid, detection, pairs);
    } else if (priors_.state_size() == 4) {
      weigh_block<4>(range, gate, grid, detection, pairs);
    } else {
      weigh_block<5>(range, gate, grid, detection, pairs);
    }
  };
  evidence.likelihoods = Pairs::collect(priors_.size(), kGaussiansPerBlock, executor_, fill);
  return evidence;
}

void KalmanUpdate::blend(std::span<const Blend> blends, GaussianSet& posteriors) const {
  executor_.for_each_block(blends.size(), kGaussiansPerBlock, [&](Range range) {
    if (!observation_.is_plain() || priors_.state_size() > 5) {
      blend_pairwise(range, blends, posteriors);
    } else if (priors_.state_size() == 4) {
      blend_block<4>(range, blends, posteriors);
    } else {
      blend_block<5>(range, blends, posteriors);
    }
  });
}

template <int N>
void KalmanUpdate::weigh_block(Range range, double gate, const MeasurementGrid& grid,
                               std::span<double> detection_probabilities, Pairs& pairs) const {
  const Sensor& sensor = observation_.sensor();
  const Fixed<M, M> noise = sensor.noise_std().cwiseAbs2().asDiagonal();
  const Linearization linear = linearize(priors_, range);
  for (std::size_t i = range.begin; i < range.end; ++i) {
    const Footprint footprint = footprint_at<N>(priors_, i);
    const double detection = observation_.detection_probability(footprint);
    const bool in_plain_view = detection > 0.999 * sensor.coverage().peak();
    detection_probabilities[i] =
        in_plain_view ? detection : std::max(detection, detection_at(footprint.mean));
    const Fixed<M> expected = linear.values.at<M>(i - range.begin);
    const auto jacobian = linear.jacobians.at<M, N>(i - range.begin);
    const Fixed<M, M> spread = jacobian * priors_.covariances.at<N, N>(i) * jacobian.transpose() +
                               with_residual<M>(noise, linear, i - range.begin);

    const auto linear_likelihood = [&](MeasurementIndex j) {
      const Fixed<M> innovation = sensor.difference(observation_.measurement<M>(j), expected);
      const double squared = innovation.dot(spread.inverse() * innovation);
      // It is negative only if rounding has left the spread indefinite.
      return squared > gate * gate || squared < 0
                 ? 0
                 : std::exp(-squared / 2) / std::sqrt((kFullTurn * spread).determinant());
    };
    const auto add_pair = [&](MeasurementIndex j) {
      const double likelihood = sensor.bends_across(footprint, observation_.site())
                                    ? converted_likelihood(footprint, j, gate)
                                    : linear_likelihood(j);
      if (likelihood > 0) {
        pairs.add(j, likelihood * (in_plain_view ? detection : detection_after(i, j)));
      }
    };
    if (detection > 0) {
      const Vector2 reach = gate * spread.diagonal().cwiseSqrt();
      pairs.count_dropped(grid.for_each_near(expected, reach, add_pair));
    }
    pairs.end_row();
  }
}

// With gain K and innovation v_j, each detection gives the mean m + K v_j and one shared
// covariance. That covariance is in Joseph's form, which stays positive however sharp the sensor
// is.
template <int N>
void KalmanUpdate::blend_block(Range range, std::span<const Blend> blends,
                               GaussianSet& posteriors) const {
  const Sensor& sensor = observation_.sensor();
  const Fixed<M, M> sensor_noise = sensor.noise_std().cwiseAbs2().asDiagonal();
  for (std::size_t k = range.begin; k < range.end; ++k) {
    posteriors.means.at<N>(k) = priors_.means.at<N>(blends[k].prior);
    posteriors.covariances.at<N, N>(k) = priors_.covariances.at<N, N>(blends[k].prior);
  }
  const Linearization linear = linearize(posteriors, range);
  for (std::size_t k = range.begin; k < range.end; ++k) {
    if (blends[k].detections.empty()) {
      continue;
    }
    if (sensor.bends_across(footprint_at<N>(posteriors, k), observation_.site())) {
      posteriors.set(k, blend_converted(blends[k]));
      continue;
    }
    const InnovationMixture<M> innovations(blends[k], linear.values.at<M>(k - range.begin),
                                           observation_);
    const auto jacobian = linear.jacobians.at<M, N>(k - range.begin);
    const Fixed<M, M> noise = with_residual<M>(sensor_noise, linear, k - range.begin);
    const Fixed<N, N> prior = posteriors.covariances.at<N, N>(k);
    const Fixed<N, M> cross = prior * jacobian.transpose();
    const Fixed<N, M> gain = cross * (jacobian * cross + noise).inverse();
    const Fixed<N, N> retained = Fixed<N, N>::Identity() - gain * jacobian;
    const double detected = 1 - innovations.missed;
    const Fixed<N, N> mixed = innovations.missed * prior +
                              detected * (retained * prior * retained.transpose()) +
                              gain * (detected * noise + innovations.spread) * gain.transpose();
    posteriors.means.at<N>(k) += gain * innovations.mean;
    posteriors.covariances.at<N, N>(k) = (mixed + mixed.transpose()) / 2;
  }
}

Linearization KalmanUpdate::linearize(const GaussianSet& set, Range range) const {
  const Sensor& sensor = observation_.sensor();
  const auto measure = [&](std::span<const double> states) {
    return sensor.linearize(states, set.state_size(), observation_.site());
  };
  if (linearizer_ == Linearizer::kExtended) {
    return measure(set.means.values(range));
  }
  return unscented(set, range, measure,
                   [&](const Vector& a, const Vector& b) { return sensor.difference(a, b); });
}

double KalmanUpdate::converted_likelihood(const Footprint& prior, MeasurementIndex j,
                                          double gate) const {
  const Overlap fit = overlap(prior, observation_.footprint(j));
  return fit.squared_distance > gate * gate ? 0 : fit.density * observation_.fix(j).area();
}

// A missed Gaussian keeps its place, and cannot shrink to the sliver of it that was out of view. So
// that sliver must not excuse the miss of a track whose mean was in view.
double KalmanUpdate::detection_at(const Vector2& position) const {
  return observation_.detection_probability(Footprint{position, Matrix2::Zero()});
}

double KalmanUpdate::detection_after(std::size_t prior, MeasurementIndex j) const {
  return observation_.detection_probability(
      footprint_of(condition_on_position(priors_.get(prior), observation_.footprint(j))));
}

Gaussian KalmanUpdate::blend_converted(const Blend& blend) const {
  const Gaussian prior = priors_.get(blend.prior);
  MomentMatcher mixture;
  mixture.add(blend.missed, prior);
  for (const auto& [j, weight] : blend.detections) {
    mixture.add(weight, condition_on_position(prior, observation_.footprint(j)));
  }
  return mixture.result();
}

}  // namespace covey
