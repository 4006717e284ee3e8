#pragma once

#include <cstdint>
#include <span>

namespace covey::simd {

/// The Rauch-Tung-Striebel step of many Gaussians from one scan back to the one before. Means and
/// column-major matrices of `terms` rows lie back to back.
struct BackwardStep {
  /// One state to carry back.
  struct Request {
    std::uint32_t member;  ///< Among the filtered Gaussians of the earlier scan.
    std::uint32_t slot;    ///< Among those being smoothed. No two requests share one.
    /// The probability that the target lived on to the later scan, given that it existed.
    double survived;
  };

  std::span<const Request> requests;
  int terms = 0;
  double dt = 0;
  const double* noise = nullptr;
  /// The motion's value and Jacobian for each request. Null if it only coasts.
  const double* predicted = nullptr;
  const double* jacobians = nullptr;
  const double* filtered_means = nullptr;
  const double* filtered_covariances = nullptr;
  /// They come in as those of the later scan.
  double* smoothed_means = nullptr;
  double* smoothed_covariances = nullptr;
};

/// Each lane of the widest instruction set that this processor has takes one request.
void take(const BackwardStep& step);

}  // namespace covey::simd
