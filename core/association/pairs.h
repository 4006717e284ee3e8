#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "covey/core/association/measurement_grid.h"
#include "covey/core/base/executor.h"
#include "covey/core/base/mixtures.h"

namespace covey {

/// A measurement that a track may have caused, and how strongly it suggests so.
struct Pair {
  MeasurementIndex measurement = 0;
  double weight = 0;
};

/// A sparse matrix of weights with a row for each track.
class Pairs {
 public:
  /// A row keeps its heaviest pairs up to this many, which bounds the cost of a crowded gate.
  static constexpr std::size_t kMostPerRow = 64;

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  [[nodiscard]] std::size_t size() const { return rows_.entries().size(); }
  [[nodiscard]] std::size_t dropped() const { return dropped_; }

  std::span<Pair> operator[](std::size_t row) { return rows_[row]; }
  std::span<const Pair> operator[](std::size_t row) const { return rows_[row]; }
  [[nodiscard]] std::span<const Pair> entries() const { return rows_.entries(); }

  void reserve(std::size_t rows) { rows_.reserve(rows); }

  /// For the rows that end from now on, in place of kMostPerRow.
  void cap_rows(std::size_t most) { most_per_row_ = most; }

  /// Adds to the row being built, unless `weight` is zero or not finite.
  void add(MeasurementIndex measurement, double weight) {
    if (weight > 0 && std::isfinite(weight)) {
      rows_.add({measurement, weight});
    }
  }

  void end_row() {
    if (rows_.open_row().size() > most_per_row_) {
      drop_lightest();
    }
    rows_.end_row();
  }

  /// Counts pairs that were dropped before they could be added.
  void count_dropped(std::size_t pairs) { dropped_ += pairs; }

  static Pairs join(std::span<const Pairs> parts, const Executor& executor);

 private:
  void drop_lightest();

  Rows<Pair> rows_;
  std::size_t most_per_row_ = kMostPerRow;
  std::size_t dropped_ = 0;
};

/// What one scan says about each of a set of single-target densities s(x).
struct Evidence {
  /// The integral of p_d(x) s(x).
  std::vector<double> detection_probabilities;
  /// The integral of f(z | x) p_d(x) s(x), for the measurements z inside the gate.
  Pairs likelihoods;
};

/// What the scan says about `mixtures` of the densities that `members` is about.
Evidence mix(const Evidence& members, const Mixtures& mixtures, const Executor& executor);

/// The marginal association probabilities of one prior: that it exists and was missed, or caused
/// each measurement. Its posterior is the mixture with these weights.
struct AssociationWeights {
  [[nodiscard]] double weight() const {
    double total = missed;
    for (const Pair& pair : detections) {
      total += pair.weight;
    }
    return total;
  }

  /// Given that it exists.
  [[nodiscard]] double missed_share() const { return weight() > 0 ? missed / weight() : 1; }

  /// None if a miss is likelier than all detections together.
  [[nodiscard]] MeasurementIndex likeliest_measurement() const {
    if (detections.size() == 1) {
      return detections.front().weight > missed ? detections.front().measurement : kNoMeasurement;
    }
    return weight() > 2 * missed ? std::ranges::max(detections, {}, &Pair::weight).measurement
                                 : kNoMeasurement;
  }

  std::size_t prior = 0;
  double missed = 0;
  std::span<const Pair> detections;
};

/// The weight that `row` gives to `measurement`, or 0.
inline double weight_of(MeasurementIndex measurement, std::span<const Pair> row) {
  const auto pair = std::ranges::find(row, measurement, &Pair::measurement);
  return pair == row.end() ? 0 : pair->weight;
}

}  // namespace covey
