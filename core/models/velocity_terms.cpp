#include "covey/core/models/velocity_terms.h"

#include <cmath>

namespace covey {
namespace {

void leave_open(Eigen::Index term, double variance, Eigen::Map<Vector>& values,
                Eigen::Map<Matrix>& noise) {
  values[term] = 0;
  noise.row(term).setZero();
  noise.col(term).setZero();
  noise(term, term) = variance;
}

}  // namespace

void make_cartesian(bool polar, double unknown, Eigen::Map<Vector> values,
                    Eigen::Map<Matrix> noise) {
  const Eigen::Index first = values.size() - 2;
  if (!polar) {
    for (const Eigen::Index term : {first, first + 1}) {
      if (std::isnan(values[term])) {
        leave_open(term, unknown, values, noise);
      }
    }
    return;
  }
  const double speed = values[first];
  const double course = values[first + 1];
  const double speed_variance = noise(first, first);
  if (std::isnan(speed + course)) {
    // A moored ship often gives its speed and no course. Its velocity then lies on a circle.
    const double variance = std::isnan(speed) ? unknown : speed * speed / 2 + speed_variance;
    leave_open(first, variance, values, noise);
    leave_open(first + 1, variance, values, noise);
    return;
  }
  const Vector2 along(std::sin(course), std::cos(course));
  const Vector2 across(along.y(), -along.x());
  Matrix jacobian = Matrix::Identity(values.size(), values.size());
  jacobian.bottomRightCorner<2, 2>() << along, speed * across;
  values.tail<2>() = speed * along;
  noise = jacobian * noise * jacobian.transpose();
  // A velocity as small as its own error has no direction, whatever the course says.
  noise.bottomRightCorner<2, 2>() += speed_variance * across * across.transpose();
}

}  // namespace covey
