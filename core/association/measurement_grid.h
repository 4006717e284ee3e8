#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/models/observation.h"

namespace covey {

/// Finds the measurements of a scan that lie in a box of their first two terms, at a cost that
/// follows the number found. Immutable.
///
/// The grid's lines stand at quantiles of the measurements, so neither a wild value nor far-apart
/// clusters crowd them into one cell.
class MeasurementGrid {
 public:
  explicit MeasurementGrid(const Observation& observation);

  /// Calls `visit` once for each measurement within `reach` of `centre`. Angles wrap.
  template <class Visit>
  void for_each_near(const Vector2& centre, const Vector2& reach, const Visit& visit) const {
    const Spans across = axes_[0].spans(centre[0], reach[0]);
    const Spans along = axes_[1].spans(centre[1], reach[1]);
    for (int a = 0; a < across.count; ++a) {
      for (int b = 0; b < along.count; ++b) {
        visit_box(across.intervals[a], along.intervals[b], visit);
      }
    }
  }

 private:
  /// An interval, in two pieces if it crosses the cut of an angle.
  struct Spans {
    std::array<Interval, 2> intervals;
    int count = 0;
  };

  class Axis {
   public:
    Axis() = default;
    /// Cuts the ascending `sample` into `cells` equal shares.
    Axis(bool wraps, std::span<const double> sample, std::size_t cells);

    [[nodiscard]] std::size_t cells() const { return edges_.size() + 1; }
    [[nodiscard]] Spans spans(double centre, double reach) const;
    [[nodiscard]] std::size_t cell_of(double value) const;

    /// The cells that `interval` touches, and now and then a neighbour.
    [[nodiscard]] Range cells_of(Interval interval) const {
      constexpr std::size_t kFew = 4;
      const Range rough{edges_before_[step_of(interval.low)],
                        edges_before_[step_of(interval.high) + 1] + std::size_t{1}};
      return rough.size() <= kFew ? rough
                                  : Range{cell_of(interval.low), cell_of(interval.high) + 1};
    }

   private:
    /// Equal steps, unlike cells, are found without a search.
    [[nodiscard]] std::size_t step_of(double value) const {
      const auto last = static_cast<double>(edges_before_.size() - 2);
      return static_cast<std::int32_t>(std::max(0.0, std::min((value - low_) * per_unit_, last)));
    }

    bool wraps_ = false;
    std::vector<double> edges_;
    double low_ = 0;
    double per_unit_ = 0;
    std::vector<std::uint32_t> edges_before_;  ///< How many lie in earlier steps.
  };

  struct Entry {
    std::array<double, 2> value;
    MeasurementIndex measurement;
  };

  template <class Visit>
  void visit_box(Interval first, Interval second, const Visit& visit) const {
    const Range rows = axes_[0].cells_of(first);
    const Range columns = axes_[1].cells_of(second);
    for (std::size_t row = rows.begin; row < rows.end; ++row) {
      const std::size_t base = row * axes_[1].cells();
      for (auto k = starts_[base + columns.begin]; k < starts_[base + columns.end]; ++k) {
        const auto& [value, measurement] = entries_[k];
        // One branch, which is nearly always false, where four would each be a toss-up.
        // NOLINTNEXTLINE(modernize-min-max-use-initializer-list): the halves run side by side.
        if (std::min(std::min(value[0] - first.low, first.high - value[0]),
                     std::min(value[1] - second.low, second.high - value[1])) >= 0) {
          visit(measurement);
        }
      }
    }
  }

  std::array<Axis, 2> axes_;
  std::vector<std::uint32_t> starts_;  ///< Of each cell in `entries_`.
  std::vector<Entry> entries_;
};

}  // namespace covey
