#include "covey/core/gaussian/gaussian.h"

#include <cmath>
#include <limits>
#include <numbers>

#include <Eigen/LU>

#include "covey/core/base/angle.h"
#include "covey/core/gaussian/mixture_moments.h"

namespace covey {

// Merging two at a time needs only differences of means, so large coordinates cancel nothing.
void MomentMatcher::add(double weight, const Gaussian& component) {
  if (!(weight > 0)) {
    return;
  }
  if (weight_ == 0) {
    weight_ = weight;
    merged_ = component;
    return;
  }
  const double kept = weight_ / (weight_ + weight);
  const double added = weight / (weight_ + weight);
  const Vector shift = component.mean - merged_.mean;
  weight_ += weight;
  merged_.mean += added * shift;
  merged_.covariance = kept * merged_.covariance + added * component.covariance +
                       kept * added * shift.lazyProduct(shift.transpose());
}

GaussianSet mix(const GaussianSet& members, const Mixtures& mixtures, const Executor& executor) {
  GaussianSet mixed(members.state_size(), mixtures.size());
  with_state_size(members.state_size(), [&](auto size) {
    constexpr int N = size;
    for_each_block(executor, mixtures.size(), 4 * kGaussiansPerBlock, [&](Range range) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        if (const std::span<const Share> mixture = mixtures[i]; mixture.size() == 1) {
          mixed.copy<N>(i, members, mixture.front().member);
        } else {
          const MixtureMoments<N> moments(members, mixture);
          moments.store_around(moments.mean(), mixed, i);
        }
      }
    });
  });
  return mixed;
}

Overlap overlap(const PositionGaussian& a, const PositionGaussian& b) {
  const Matrix2 covariance = a.covariance + b.covariance;
  const double determinant = covariance.determinant();
  const Vector2 difference = a.mean - b.mean;
  const double squared_distance = difference.dot(covariance.inverse() * difference);
  if (!(determinant > 0 && squared_distance >= 0)) {  // Rounding can leave a needle indefinite.
    return {std::numeric_limits<double>::infinity(), 0};
  }
  return {squared_distance, std::exp(-squared_distance / 2) / (kFullTurn * std::sqrt(determinant))};
}

Gaussian condition_on_position(const Gaussian& prior, const PositionGaussian& measured) {
  Gaussian posterior;
  with_state_size(static_cast<int>(prior.mean.size()), [&](auto size) {
    constexpr int N = size;
    const Fixed<N, N> covariance = prior.covariance;
    const Fixed<N, 2> gain =
        covariance.template leftCols<2>() *
        (covariance.template topLeftCorner<2, 2>() + measured.covariance).inverse();
    Fixed<N, N> retained = Fixed<N, N>::Identity(gain.rows(), gain.rows());
    retained.template leftCols<2>() -= gain;
    posterior.mean = prior.mean + gain * (measured.mean - prior.mean.head<2>());
    posterior.covariance = retained * covariance * retained.transpose() +
                           gain * measured.covariance * gain.transpose();
  });
  return posterior;
}

double probability_between(double mean, double deviation, double low, double high) {
  const auto below = [&](double distance) {
    if (std::abs(distance) >= kNegligibleTail * deviation) {
      return distance >= 0 ? 1.0 : 0.0;
    }
    return std::erfc(-distance / (deviation * std::numbers::sqrt2)) / 2;
  };
  return std::max(below(high - mean) + below(mean - low) - 1, 0.0);
}

}  // namespace covey
