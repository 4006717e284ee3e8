#pragma once

#include <algorithm>
#include <random>

#include "covey/core/gaussian/gaussian.h"

namespace covey::test {

/// One Gaussian near zero, all of whose terms are correlated.
inline GaussianSet random_prior(int state_size) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Matrix root(state_size, state_size);
  std::generate_n(root.data(), root.size(), [&] { return normal(random); });
  GaussianSet states(state_size, 1);
  states.set(0, {root.col(0), root * root.transpose()});
  return states;
}

}  // namespace covey::test
