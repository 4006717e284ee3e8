#pragma once

#include <functional>
#include <span>
#include <vector>

namespace covey::cli {

/// The point within `reach` of 0, in each of so many `dimensions`, that is the best found in at
/// most so many evaluations. It uses Powell's BOBYQA, whose first steps have the length `step`.
std::vector<double> maximise(const std::function<double(std::span<const double>)>& objective,
                             std::size_t dimensions, double step, double reach, int evaluations);

}  // namespace covey::cli
