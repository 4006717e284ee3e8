#pragma once

#include <cstdint>
#include <limits>
#include <unordered_map>

#include "covey/core/base/counts.h"

namespace covey {

inline constexpr double kLogOfZero = -std::numeric_limits<double>::infinity();

/// The CPHD's predicted number of targets: each of a known number survives, and a Poisson number is
/// born. Refers to `before`. One thread at a time may use it.
///
/// It works in logarithms and cuts no tail, since a scan can prove what the prediction all but
/// ruled out: that 300 targets came at once, or left. Each value is computed when first needed.
class PredictedCount {
 public:
  PredictedCount(const Counts& before, double survival, double births);

  [[nodiscard]] double mean() const;
  /// The possible numbers run from least() to most().
  [[nodiscard]] std::int64_t least() const { return least_; }
  [[nodiscard]] std::int64_t most() const { return births_ > 0 ? kUnbounded : most_survivors_; }

  [[nodiscard]] double log_probability(std::int64_t count) const;

  /// The logarithm of the probability of `count` targets, times the number of ways to detect
  /// `detected` of them in order, times `missed` to the power of the rest.
  [[nodiscard]] double log_joint(std::int64_t count, std::int64_t detected, double missed) const;

  /// The same summed over all counts, which is a derivative of the generating function.
  [[nodiscard]] double log_derivative(std::int64_t detected, double missed) const;

 private:
  static constexpr std::int64_t kUnbounded = 1LL << 40;

  [[nodiscard]] double log_survivors(std::int64_t count) const;

  const Counts& before_;
  double survival_;
  double births_;
  std::int64_t least_;
  std::int64_t most_survivors_;
  mutable std::unordered_map<std::int64_t, double> survivors_;
  mutable std::unordered_map<std::int64_t, double> totals_;
};

}  // namespace covey
