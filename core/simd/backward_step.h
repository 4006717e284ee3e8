#pragma once

#include <span>

namespace covey::simd {

/// The Rauch-Tung-Striebel step of many Gaussians, each from a later time back to an earlier one.
/// Matrices are column-major and have `terms` rows.
struct BackwardStep {
  /// One state to carry back.
  struct Request {
    /// At the earlier time.
    const double* filtered_mean;
    const double* filtered_covariance;
    /// They come in as those of the later time. No two requests share them.
    double* smoothed_mean;
    double* smoothed_covariance;
    /// Of the motion between the two. Requests that share a noise have the same `dt`.
    const double* noise;
    double dt;
    /// The probability that the target lived on to the later time, given that it existed.
    double survived;
  };

  std::span<const Request> requests;
  int terms = 0;
  /// The motion's value and Jacobian for each request. Null if its velocity is constant.
  const double* predicted = nullptr;
  const double* jacobians = nullptr;
};

/// Each lane of the widest instruction set that this processor has takes one request.
void take(const BackwardStep& step);

}  // namespace covey::simd
