#pragma once

#include <cstddef>

#include "covey/core/base/algebra.h"
#include "covey/core/base/mixtures.h"

namespace covey {

/// Of N terms, or of as many as it is given if N is Eigen::Dynamic.
template <int N>
struct SizedGaussian {
  Fixed<N> mean;
  Fixed<N, N> covariance;
};

using Gaussian = SizedGaussian<Eigen::Dynamic>;

/// A Gaussian on the ground plane.
using PositionGaussian = SizedGaussian<2>;

template <int N>
PositionGaussian position_gaussian_of(const SizedGaussian<N>& state) {
  return {state.mean.template head<2>(), state.covariance.template topLeftCorner<2, 2>()};
}

/// How many Gaussians one thread takes at a time: enough to pay for the hand-over, and few enough
/// for what is derived from them to stay in the cache.
inline constexpr std::size_t kGaussiansPerBlock = 256;

/// Many Gaussians over states of one size. New ones are uninitialised.
struct GaussianSet {
  GaussianSet() = default;
  explicit GaussianSet(int state_size, std::size_t count = 0)
      : means(state_size, 1, count), covariances(state_size, state_size, count) {}

  [[nodiscard]] int state_size() const { return means.rows(); }
  [[nodiscard]] std::size_t size() const { return means.size(); }

  void resize(std::size_t count) {
    means.resize(count);
    covariances.resize(count);
  }

  template <int N = Eigen::Dynamic>
  [[nodiscard]] SizedGaussian<N> get(std::size_t i) const {
    return {means.at<N>(i), covariances.at<N, N>(i)};
  }

  template <int N = Eigen::Dynamic>
  void set(std::size_t i, const SizedGaussian<N>& gaussian) {
    means.at<N>(i) = gaussian.mean;
    covariances.at<N, N>(i) = gaussian.covariance;
  }

  void copy(std::size_t i, const GaussianSet& other, std::size_t source) {
    means.copy(i, other.means, source);
    covariances.copy(i, other.covariances, source);
  }

  /// Sets the members from `first` on to `range` of `other`.
  void copy(std::size_t first, const GaussianSet& other, Range range) {
    means.copy(first, other.means, range);
    covariances.copy(first, other.covariances, range);
  }

  template <int N>
  void copy(std::size_t i, const GaussianSet& other, std::size_t source) {
    means.at<N>(i) = other.means.at<N>(source);
    covariances.at<N, N>(i) = other.covariances.at<N, N>(source);
  }

  template <int N>
  [[nodiscard]] PositionGaussian position_gaussian(std::size_t i) const {
    return {means.at<N>(i).template head<2>(),
            covariances.at<N, N>(i).template topLeftCorner<2, 2>()};
  }

  MatrixArray means;
  MatrixArray covariances;
};

/// The single Gaussian that has a mixture's mean and covariance.
class MomentMatcher {
 public:
  void add(double weight, const Gaussian& component);

  [[nodiscard]] double weight() const { return weight_; }

  /// Needs a positive weight().
  [[nodiscard]] const Gaussian& result() const { return merged_; }

 private:
  double weight_ = 0;
  Gaussian merged_;
};

/// The moments of each of `mixtures` of `members`.
GaussianSet mix(const GaussianSet& members, const Mixtures& mixtures, const Executor& executor);

/// How well two independent Gaussians agree on one position.
struct Overlap {
  double squared_distance;  ///< Mahalanobis, under the sum of the covariances.
  double density;           ///< The integral of their product, per square metre.
};

Overlap overlap(const PositionGaussian& a, const PositionGaussian& b);

/// The Kalman update of `prior` by a direct measurement of its position.
Gaussian condition_on_position(const Gaussian& prior, const PositionGaussian& measured);

/// The standard deviations past which a tail is below 1e-11.
inline constexpr double kNegligibleTail = 7;

/// The probability that a normal variable lies in [low, high]. `deviation` may be 0.
double probability_between(double mean, double deviation, double low, double high);

}  // namespace covey
