#pragma once

#include <cstddef>
#include <span>

namespace covey {

/// The mean and spread of independent values, by Welford's recurrence, in constant memory.
class Sample {
 public:
  void add(double value);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double mean() const { return mean_; }

  /// The standard deviation, with divisor n - 1. Not a number for fewer than two values.
  [[nodiscard]] double deviation() const;

  /// Half the width of the mean's 95 % confidence interval, by Student's t. Not a number for fewer
  /// than two values.
  [[nodiscard]] double margin() const;

 private:
  std::size_t size_ = 0;
  double mean_ = 0;
  double squared_deviations_ = 0;
};

/// The means of ten consecutive stretches of `series`, or its values if it has fewer. Neighbouring
/// values are correlated, but long stretches are nearly independent.
Sample batch_means(std::span<const double> series);

}  // namespace covey
