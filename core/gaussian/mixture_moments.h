#pragma once

#include <span>

#include "covey/core/gaussian/gaussian.h"

namespace covey {

/// The moments of one mixture. Points are offsets from its first member's mean, so that large
/// coordinates cancel nothing. Refers to its arguments.
template <int N>
class MixtureMoments {
 public:
  MixtureMoments(const GaussianSet& members, std::span<const Share> mixture)
      : members_(members),
        mixture_(mixture),
        origin_(members.means.at<N>(mixture.front().member)),
        scale_(1 / total_weight(mixture)) {}

  [[nodiscard]] Fixed<N> offset_of(std::size_t member) const {
    return members_.means.at<N>(member) - origin_;
  }

  [[nodiscard]] Fixed<N> mean() const {
    Fixed<N> sum = Fixed<N>::Zero(origin_.size());
    for (const auto& [member, weight] : mixture_) {
      sum += weight * scale_ * offset_of(member);
    }
    return sum;
  }

  /// Sets member `slot` of `set` to `centre`, with the mixture's spread around that.
  void store_around(const Fixed<N>& centre, GaussianSet& set, std::size_t slot) const {
    Fixed<N, N> covariance = Fixed<N, N>::Zero(origin_.size(), origin_.size());
    for (const auto& [member, weight] : mixture_) {
      const Fixed<N> shift = offset_of(member) - centre;
      covariance += weight * scale_ *
                    (members_.covariances.at<N, N>(member) + shift.lazyProduct(shift.transpose()));
    }
    set.means.at<N>(slot) = origin_ + centre;
    set.covariances.at<N, N>(slot) = covariance;
  }

 private:
  const GaussianSet& members_;
  std::span<const Share> mixture_;
  Fixed<N> origin_;
  double scale_;
};

}  // namespace covey
