#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/core/base/mixtures.h"
#include "covey/core/models/observation.h"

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

  [[nodiscard]] std::size_t rows() const { return starts_.size() - 1; }
  [[nodiscard]] std::size_t size() const { return pairs_.size(); }
  [[nodiscard]] std::size_t dropped() const { return dropped_; }

  std::span<Pair> operator[](std::size_t row) {
    return {pairs_.data() + starts_[row], pairs_.data() + starts_[row + 1]};
  }
  std::span<const Pair> operator[](std::size_t row) const {
    return {pairs_.data() + starts_[row], pairs_.data() + starts_[row + 1]};
  }

  /// Adds to the row being built, unless `weight` is zero or not finite.
  void add(MeasurementIndex measurement, double weight) {
    if (weight > 0 && std::isfinite(weight)) {
      pairs_.push_back({measurement, weight});
    }
  }

  void end_row() {
    if (pairs_.size() - starts_.back() > kMostPerRow) {
      drop_lightest();
    }
    starts_.push_back(pairs_.size());
  }

  /// Counts pairs that were dropped before they could be added.
  void count_dropped(std::size_t pairs) { dropped_ += pairs; }

  /// Builds `rows` rows in parallel. `fill` adds those of one range, in order.
  static Pairs collect(std::size_t rows, std::size_t block, const Executor& executor,
                       const std::function<void(Range, Pairs&)>& fill);

 private:
  void drop_lightest();

  std::vector<std::size_t> starts_{0};
  std::vector<Pair> pairs_;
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
Evidence mix(const Evidence& members, const Mixtures& mixtures);

/// A posterior that is a mixture over what became of one prior in a scan.
struct Blend {
  [[nodiscard]] double weight() const {
    double total = missed;
    for (const Pair& pair : detections) {
      total += pair.weight;
    }
    return total;
  }

  /// None if a miss is likelier than all detections together.
  [[nodiscard]] MeasurementIndex likeliest_measurement() const {
    return weight() > 2 * missed ? std::ranges::max(detections, {}, &Pair::weight).measurement
                                 : kNoMeasurement;
  }

  std::size_t prior = 0;
  double missed = 0;
  std::span<const Pair> detections;
};

/// The weight that `row` gives to `measurement`, or 0.
double weight_of(MeasurementIndex measurement, std::span<const Pair> row);

}  // namespace covey
