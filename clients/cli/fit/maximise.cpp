#include "covey/cli/fit/maximise.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <nlopt.hpp>

namespace covey::cli {
namespace {

struct Search {
  static double evaluate(unsigned size, const double* point, double* /*gradient*/, void* self) {
    auto& search = *static_cast<Search*>(self);
    const double value = search.objective({point, size});
    if (value > search.best_value) {
      search.best_value = value;
      search.best.assign(point, point + size);
    }
    // One hopeless value would spoil the quadratic that it fits to all of them.
    constexpr double kDeepest = 1e4;
    return std::isfinite(search.best_value) ? std::fmax(value, search.best_value - kDeepest) : 0;
  }

  const std::function<double(std::span<const double>)>& objective;
  std::vector<double> best;
  double best_value = -std::numeric_limits<double>::infinity();
};

}  // namespace

std::vector<double> maximise(const std::function<double(std::span<const double>)>& objective,
                             std::size_t dimensions, double step, double reach, int evaluations) {
  constexpr double kCloseEnough = 0.03;
  std::vector<double> point(dimensions);
  Search search{objective, point};
  nlopt::opt optimiser(nlopt::LN_BOBYQA, dimensions);
  optimiser.set_max_objective(Search::evaluate, &search);
  optimiser.set_lower_bounds(-reach);
  optimiser.set_upper_bounds(reach);
  optimiser.set_initial_step(step);
  optimiser.set_xtol_abs(kCloseEnough);
  optimiser.set_maxeval(evaluations);
  try {
    double value = 0;
    optimiser.optimize(point, value);
  } catch (const nlopt::roundoff_limited&) {
    return search.best;  // It has got as far as it can.
  }
  return search.best;
}

}  // namespace covey::cli
