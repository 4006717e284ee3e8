#include "covey/core/gaussian/unscented.h"

#include <cmath>

namespace covey {

Linearization unscented(const GaussianSet& set, Range range,
                        const std::function<Linearization(std::span<const double>)>& function,
                        const std::function<Vector(const Vector&, const Vector&)>& difference) {
  Linearization result = function(set.means.values(range));
  const int outputs = result.values.rows();
  result.residuals = MatrixArray(outputs, outputs, range.size());
  for (std::size_t i = 0; i < range.size(); ++i) {
    const Gaussian state = set.get(range.begin + i);
    const Matrix root = square_root(state.covariance);
    const Eigen::Index rank = root.cols();
    const double stretch = std::sqrt(rank + 1.0);
    const double weight = 1 / (rank + 1.0);  // Of the centre, and of each pair of points.
    MatrixArray points(set.state_size(), 1, 2 * rank);
    for (Eigen::Index k = 0; k < rank; ++k) {
      points[2 * k] = state.mean + stretch * root.col(k);
      points[2 * k + 1] = state.mean - stretch * root.col(k);
    }
    const MatrixArray images = function(points.values({0, points.size()})).values;

    // Each pair of points has an odd part, which the line explains, and an even part.
    const Vector centre = result.values[i];
    Matrix slopes(outputs, rank);
    Matrix bends(outputs, rank);
    for (Eigen::Index k = 0; k < rank; ++k) {
      const Vector ahead = difference(images[2 * k], centre);
      const Vector behind = difference(images[2 * k + 1], centre);
      slopes.col(k) = (ahead - behind) / (2 * stretch);
      bends.col(k) = (ahead + behind) / 2;
    }
    const Vector bias = weight * bends.rowwise().sum();
    bends.colwise() -= bias;
    result.values[i] = centre + bias;
    result.jacobians[i] = slopes.lazyProduct(whitening(root));
    result.residuals[i] =
        weight * (bends.lazyProduct(bends.transpose()) + bias.lazyProduct(bias.transpose()));
  }
  return result;
}

}  // namespace covey
