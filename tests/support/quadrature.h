#pragma once

#include "covey/core/reference/particles/proposal.h"

namespace covey::test {

struct Quadrature {
  double evidence = 0;
  Vector2 mean = Vector2::Zero();
  Vector2 deviation = Vector2::Zero();
};

/// Of f(z | x) p_d(x) prior(x) for the scan's first measurement, by the midpoint rule over the
/// square of `reach` around `centre`.
Quadrature integrate(const SmoothPrior& prior, const MeasurementBatch& batch, const Vector2& centre,
                     double reach);

}  // namespace covey::test
