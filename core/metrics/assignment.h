#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace covey {

struct Candidate {
  std::size_t column = 0;
  double cost = 0;
};

/// Gives each row at most one of its candidates, and each column at most one row, at the least
/// total cost. A row left without one costs `unassigned_cost`. No cost may be negative.
///
/// Successive shortest paths on the sparse graph, so the work follows the contested candidates.
std::vector<std::optional<Candidate>> assign(std::span<const std::vector<Candidate>> rows,
                                             std::size_t columns, double unassigned_cost);

}  // namespace covey
