#include "covey/io/tidying/clock_steps.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace covey::io {
namespace {

/// So many rows on either side of a step show that it lasts, and how near rows usually lie.
constexpr std::size_t kWitnesses = 10;

/// Distances between rows, with each column in units of its own spread.
class Nearness {
 public:
  Nearness(std::span<const HeldRow> rows, std::span<const std::size_t> columns) : rows_(rows) {
    for (const std::size_t column : columns) {
      double low = std::numeric_limits<double>::infinity();
      double high = -low;
      for (const HeldRow& row : rows) {
        low = std::fmin(low, row.number(column));
        high = std::fmax(high, row.number(column));
      }
      if (high > low) {
        terms_.emplace_back(column, high - low);
      }
    }
  }

  /// To the nearest of the rows that came shortly before.
  [[nodiscard]] double to_earlier(std::size_t row) const {
    constexpr std::size_t kRecent = 500;
    double nearest = std::numeric_limits<double>::infinity();
    for (std::size_t other = row - std::min(row, kRecent); other < row; ++other) {
      double squares = 0;
      for (const auto& [column, spread] : terms_) {
        squares += std::pow((rows_[row].number(column) - rows_[other].number(column)) / spread, 2);
      }
      nearest = std::fmin(nearest, squares);
    }
    return std::sqrt(nearest);
  }

  [[nodiscard]] bool goes_on_at(std::size_t row) const {
    double usual = 0;
    for (std::size_t before = row - kWitnesses / 2; before < row; ++before) {
      usual = std::max(usual, to_earlier(before));
    }
    return rows_[row].sensor == rows_[row - 1].sensor && to_earlier(row) <= 3 * usual;
  }

 private:
  std::span<const HeldRow> rows_;
  std::vector<std::pair<std::size_t, double>> terms_;
};

}  // namespace

std::vector<std::size_t> find_clock_steps(std::span<const HeldRow> rows,
                                          std::span<const std::size_t> positions) {
  constexpr std::size_t kMostSteps = 20;
  const auto step_to = [&](std::size_t k) {
    return seconds_between(rows[k - 1].time, rows[k].time);
  };
  std::vector<double> steps;
  for (std::size_t k = 1; k < rows.size(); ++k) {
    if (step_to(k) != 0) {
      steps.push_back(step_to(k));
    }
  }
  const auto median = steps.begin() + std::ssize(steps) / 2;
  std::ranges::nth_element(steps, median);
  if (steps.empty() || *median < 0) {  // The newest row is the first.
    return {};
  }

  std::vector<std::size_t> found;
  for (std::size_t k = kWitnesses; k + kWitnesses <= rows.size(); ++k) {
    if (step_to(k) < -5 * *median &&
        std::ranges::max(rows.subspan(k, kWitnesses), {}, &HeldRow::time).time < rows[k - 1].time &&
        std::ranges::min(rows.subspan(k - kWitnesses, kWitnesses), {}, &HeldRow::time).time >
            rows[k].time) {
      found.push_back(k);
    }
  }
  if (found.empty() || found.size() > kMostSteps) {
    return {};
  }
  const Nearness nearness(rows, positions);
  const bool all_go_on =
      std::ranges::all_of(found, [&](std::size_t k) { return nearness.goes_on_at(k); });
  return all_go_on ? found : std::vector<std::size_t>();
}

}  // namespace covey::io
