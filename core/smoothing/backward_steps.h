#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/motion.h"

namespace covey {

/// The Rauch-Tung-Striebel step from one scan back to the one before, for the tracks of the earlier
/// scan. Given the later state x', the earlier is Gaussian with mean m + G (x' - predicted) and
/// covariance `residual`. A track's terms are computed when first needed, since most tracks are
/// false alarms that are never smoothed, and then serve for as long as the scan is in the window.
class BackwardSteps {
 public:
  /// One track to carry back.
  struct Request {
    std::uint32_t track = 0;  ///< In the earlier scan.
    std::size_t slot = 0;     ///< In the set being smoothed.
    /// The probability that the target lived on to the later scan, given that it existed.
    double survived = 1;
  };

  /// Replaces each request's slot of `smoothed`, its smoothed state `dt` later, by its smoothed
  /// state at the time of `filtered`. `filtered` and `dt` must be the same in every call.
  void apply(std::span<const Request> requests, const GaussianSet& filtered, const Motion& motion,
             double dt, GaussianSet& smoothed, const Executor& executor);

 private:
  template <int N>
  void prepare(std::span<const Request> requests, const GaussianSet& filtered, const Motion& motion,
               double dt, const Executor& executor);

  static constexpr std::uint32_t kUnprepared = -1;

  std::vector<std::uint32_t> entries_;  ///< For each track, its place in the arrays below.
  MatrixArray predicted_;
  MatrixArray gains_;
  MatrixArray residuals_;
};

}  // namespace covey
