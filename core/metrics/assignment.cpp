#include "covey/core/metrics/assignment.h"

#include <functional>
#include <limits>
#include <queue>
#include <utility>

namespace covey {
namespace {

constexpr std::size_t kNone = -1;
constexpr double kUnreached = std::numeric_limits<double>::infinity();

/// Adds one row at a time along the cheapest chain of reassignments. Column prices keep the reduced
/// costs from being negative, which is what Dijkstra's search needs. Each row has a private column
/// that stands for leaving it unassigned, so a chain always ends.
class Assigner {
 public:
  Assigner(std::span<const std::vector<Candidate>> rows, std::size_t columns,
           double unassigned_cost)
      : rows_(rows),
        first_private_(columns),
        unassigned_cost_(unassigned_cost),
        columns_(columns + rows.size()),
        chosen_(rows.size()) {}

  void add_row(std::size_t row) {
    const std::size_t free = search_from(row);
    const double length = columns_[free].distance;
    for (std::size_t column = free; column != kNone;) {
      const Column& reached = columns_[column];
      const std::size_t left = reached.via_row == row ? kNone : chosen_[reached.via_row].column;
      chosen_[reached.via_row] = {column, reached.via_cost};
      columns_[column].owner = reached.via_row;
      column = left;
    }
    for (const std::size_t index : touched_) {
      Column& column = columns_[index];
      column.price += column.settled ? column.distance - length : 0;
      column.distance = kUnreached;
      column.settled = false;
    }
    touched_.clear();
    frontier_ = {};
  }

  [[nodiscard]] std::optional<Candidate> choice(std::size_t row) const {
    return chosen_[row].column < first_private_ ? std::optional(chosen_[row]) : std::nullopt;
  }

 private:
  struct Column {
    std::size_t owner = kNone;
    double price = 0;
    // Of the current search:
    double distance = kUnreached;
    bool settled = false;
    std::size_t via_row = kNone;
    double via_cost = 0;
  };

  /// Returns the nearest column without an owner.
  std::size_t search_from(std::size_t row) {
    relax(row, 0);
    while (true) {
      const std::size_t index = frontier_.top().second;
      frontier_.pop();
      Column& column = columns_[index];
      if (std::exchange(column.settled, true)) {
        continue;
      }
      if (column.owner == kNone) {
        return index;
      }
      relax(column.owner, column.distance - (chosen_[column.owner].cost - column.price));
    }
  }

  void relax(std::size_t row, double base) {
    const auto offer = [&](const Candidate& candidate) {
      Column& column = columns_[candidate.column];
      const double distance = base + candidate.cost - column.price;
      if (!column.settled && distance < column.distance) {
        touched_.push_back(candidate.column);
        column.distance = distance;
        column.via_row = row;
        column.via_cost = candidate.cost;
        frontier_.emplace(distance, candidate.column);
      }
    };
    for (const Candidate& candidate : rows_[row]) {
      offer(candidate);
    }
    offer({first_private_ + row, unassigned_cost_});
  }

  using Reached = std::pair<double, std::size_t>;

  std::span<const std::vector<Candidate>> rows_;
  std::size_t first_private_;
  double unassigned_cost_;
  std::vector<Column> columns_;
  std::vector<Candidate> chosen_;
  std::vector<std::size_t> touched_;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> frontier_;
};

}  // namespace

std::vector<std::optional<Candidate>> assign(std::span<const std::vector<Candidate>> rows,
                                             std::size_t columns, double unassigned_cost) {
  Assigner assigner(rows, columns, unassigned_cost);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    assigner.add_row(row);
  }
  std::vector<std::optional<Candidate>> choices(rows.size());
  for (std::size_t row = 0; row < rows.size(); ++row) {
    choices[row] = assigner.choice(row);
  }
  return choices;
}

}  // namespace covey
