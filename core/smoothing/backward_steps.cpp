#include "covey/core/smoothing/backward_steps.h"

#include "covey/core/gaussian/prediction.h"

namespace covey {
namespace {

/// `cross` times the inverse of the positive semi-definite `covariance`, by elimination. A term
/// that the earlier ones determine, such as a turn rate without noise, gets no weight.
template <int N>
Fixed<N, N> regress(Fixed<N, N> cross, Fixed<N, N> covariance) {
  const Fixed<N> variances = covariance.diagonal();
  for (int k = 0; k < covariance.cols(); ++k) {
    const double scale = covariance(k, k) > 1e-13 * variances[k] ? 1 / covariance(k, k) : 0;
    covariance.col(k) *= scale;
    cross.col(k) *= scale;
    for (int other = 0; other < covariance.cols(); ++other) {
      const double factor = other == k ? 0 : covariance(k, other);
      covariance.col(other) -= factor * covariance.col(k);
      cross.col(other) -= factor * cross.col(k);
    }
  }
  return cross;
}

}  // namespace

template <int N>
void BackwardSteps::prepare(std::span<const Request> requests, const GaussianSet& filtered,
                            const Motion& motion, double dt, const Executor& executor) {
  const int size = filtered.state_size();
  if (entries_.empty()) {
    entries_.assign(filtered.size(), kUnprepared);
    predicted_ = MatrixArray(size, 1);
    gains_ = residuals_ = MatrixArray(size, size);
    // Later calls add the few tracks that have since become worth reporting.
    for (MatrixArray* array : {&predicted_, &gains_, &residuals_}) {
      array->reserve(requests.size() + requests.size() / 8);
    }
  }
  const std::size_t first = gains_.size();
  std::vector<std::uint32_t> tracks;
  for (const Request& request : requests) {
    if (entries_[request.track] == kUnprepared) {
      entries_[request.track] = first + tracks.size();
      tracks.push_back(request.track);
    }
  }
  for (MatrixArray* array : {&predicted_, &gains_, &residuals_}) {
    array->resize(first + tracks.size());
  }
  const Fixed<N, N> noise = motion.noise(dt);
  executor.for_each_block(tracks.size(), kGaussiansPerBlock, [&](Range range) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      predicted_.at<N>(first + k) = filtered.means.at<N>(tracks[k]);
    }
    const Linearization step =
        motion.linearize(predicted_.values({first + range.begin, first + range.end}), dt);
    for (std::size_t k = range.begin; k < range.end; ++k) {
      const auto transition = step.jacobians.at<N, N>(k - range.begin);
      const auto covariance = filtered.covariances.at<N, N>(tracks[k]);
      const Fixed<N, N> cross = covariance * transition.transpose();
      const Fixed<N, N> gain = regress<N>(cross, transition * cross + noise);
      // A sum of positive terms, unlike the usual P - G P' G^T.
      const Fixed<N, N> retained = Fixed<N, N>::Identity(size, size) - gain * transition;
      residuals_.at<N, N>(first + k) =
          retained * covariance * retained.transpose() + gain * noise * gain.transpose();
      gains_.at<N, N>(first + k) = gain;
      predicted_.at<N>(first + k) = step.values.at<N>(k - range.begin);
    }
  });
}

// A target that died between the scans has learnt nothing since, and keeps its filtered state.
void BackwardSteps::apply(std::span<const Request> requests, const GaussianSet& filtered,
                          const Motion& motion, double dt, GaussianSet& smoothed,
                          const Executor& executor) {
  with_state_size(filtered.state_size(), [&](auto size) {
    constexpr int N = size;
    prepare<N>(requests, filtered, motion, dt, executor);
    executor.for_each_block(requests.size(), 4 * kGaussiansPerBlock, [&](Range range) {
      for (const auto& [track, slot, survived] : requests.subspan(range.begin, range.size())) {
        const std::uint32_t entry = entries_[track];
        const Fixed<N, N> gain = gains_.at<N, N>(entry);
        auto mean = smoothed.means.at<N>(slot);
        auto covariance = smoothed.covariances.at<N, N>(slot);
        const Fixed<N> shift = gain * (mean - predicted_.at<N>(entry));
        const Fixed<N, N> if_survived =
            residuals_.at<N, N>(entry) + gain * covariance * gain.transpose();
        mean = filtered.means.at<N>(track) + survived * shift;
        covariance =
            survived * if_survived + (1 - survived) * (filtered.covariances.at<N, N>(track) +
                                                       survived * shift * shift.transpose());
      }
    });
  });
}

}  // namespace covey
