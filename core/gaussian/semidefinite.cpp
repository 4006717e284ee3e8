#include "covey/core/gaussian/semidefinite.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

/// By elimination on the upper triangle.
template <int N>
bool is_semidefinite(Fixed<N, N> covariance) {
  const Eigen::Index size = covariance.rows();
  for (int k = 0; k < size; ++k) {
    covariance(k, k) *= 1 + 1e-10;
  }
  for (int k = 0; k < size; ++k) {
    if (covariance(k, k) < 0) {
      return false;
    }
    for (int row = k + 1; row < size; ++row) {
      const double factor = covariance(k, row) == 0 ? 0 : covariance(k, row) / covariance(k, k);
      if (!std::isfinite(factor)) {
        return false;
      }
      for (int column = row; column < size; ++column) {
        covariance(row, column) -= factor * covariance(k, column);
      }
    }
  }
  return true;
}

/// Leaves each correlation at `share` of what it is, or of 1 if it is past that.
void shrink_correlations(Eigen::Map<Matrix> covariance, double share) {
  for (int column = 0; column < covariance.cols(); ++column) {
    covariance(column, column) = std::max(covariance(column, column), 0.0);
    for (int row = 0; row < column; ++row) {
      const double most = std::sqrt(covariance(row, row)) * std::sqrt(covariance(column, column));
      covariance(row, column) = share * std::max(std::min(covariance(row, column), most), -most);
    }
  }
}

/// As is_semidefinite() without a branch, but it fails for some that are singular.
template <int N>
bool is_definite(Fixed<N, N> covariance) {
  bool positive = true;
  for (int k = 0; k < covariance.rows(); ++k) {
    positive &= covariance(k, k) > 0;
    const double scale = 1 / covariance(k, k);
    for (int row = k + 1; row < covariance.rows(); ++row) {
      for (int column = row; column < covariance.rows(); ++column) {
        covariance(row, column) -= covariance(k, row) * scale * covariance(k, column);
      }
    }
  }
  return positive;
}

}  // namespace

void keep_semidefinite(GaussianSet& set) {
  with_state_size(set.state_size(), [&](auto size) {
    constexpr int N = size;
    for (std::size_t i = 0; i < set.size(); ++i) {
      if (is_definite<N>(set.covariances.at<N, N>(i))) {
        continue;
      }
      for (int power = -30; power <= 0 && !is_semidefinite<N>(set.covariances.at<N, N>(i));
           ++power) {
        shrink_correlations(set.covariances[i], 1 - std::exp2(power));
      }
    }
  });
}

}  // namespace covey
