#include "covey/core/metrics/sample.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <boost/math/distributions/students_t.hpp>

namespace covey {

void Sample::add(double value) {
  const double step = value - mean_;
  mean_ += step / static_cast<double>(++size_);
  squared_deviations_ += step * (value - mean_);
}

double Sample::deviation() const {
  return size_ < 2 ? NAN : std::sqrt(squared_deviations_ / static_cast<double>(size_ - 1));
}

double Sample::margin() const {
  if (size_ < 2) {
    return NAN;
  }
  const auto count = static_cast<double>(size_);
  return quantile(boost::math::students_t(count - 1), 0.975) * deviation() / std::sqrt(count);
}

Sample batch_means(std::span<const double> series) {
  const std::size_t batches = std::min<std::size_t>(10, series.size());
  Sample means;
  for (std::size_t k = 0; k < batches; ++k) {
    const std::size_t begin = k * series.size() / batches;
    const auto batch = series.subspan(begin, (k + 1) * series.size() / batches - begin);
    means.add(std::accumulate(batch.begin(), batch.end(), 0.0) / static_cast<double>(batch.size()));
  }
  return means;
}

}  // namespace covey
