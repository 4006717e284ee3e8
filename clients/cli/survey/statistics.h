#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace covey::cli {

/// The value below which `share` of some `values` lie, or 0 if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) {
    return 0;
  }
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

/// The standard deviation of normal errors of mean 0, which a tenth of wild ones do not move.
inline double robust_deviation(std::vector<double> errors) {
  std::ranges::transform(errors, errors.begin(), [](double error) { return std::abs(error); });
  return quantile(std::move(errors), 0.8) / 1.2816;
}

}  // namespace covey::cli
