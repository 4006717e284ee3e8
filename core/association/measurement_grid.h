#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "covey/core/models/observation.h"

namespace covey {

/// The first two terms of a measurement, which are what the grid indexes.
inline Vector2 indexed_terms(const Vector& terms, double if_absent) {
  return {terms[0], terms.size() > 1 ? terms[1] : if_absent};
}

/// Finds the measurements of a scan that lie in a box of their first two terms, at a cost that
/// follows the number found. Immutable.
///
/// The grid's lines stand at quantiles of the measurements, so neither a wild value nor far-apart
/// clusters crowd them into one cell.
class MeasurementGrid {
 public:
  /// These bound the cost of one search in a crowd. Of more measurements it visits the nearest, and
  /// it finds those among an even sample if the cells hold too many to look at.
  static constexpr std::size_t kMostVisits = 512;
  static constexpr std::size_t kMostLooks = 16'384;

  explicit MeasurementGrid(const Observation& observation);

  /// Calls `visit` once for each measurement within `reach` of `centre`. Angles wrap. Returns about
  /// how many it passed over.
  template <class Visit>
  [[nodiscard]] std::size_t for_each_near(const Vector2& centre, const Vector2& reach,
                                          const Visit& visit) const {
    const Spans across = axes_[0].spans(centre[0], reach[0]);
    const Spans along = axes_[1].spans(centre[1], reach[1]);
    std::size_t passed_over = 0;
    for (int a = 0; a < across.count; ++a) {
      for (int b = 0; b < along.count; ++b) {
        const Box box = box_of(across.intervals[a], along.intervals[b]);
        if (box.entries <= kMostVisits) {
          visit_box(box, 1, [&](const Entry& entry) { visit(entry.measurement); });
        } else {
          passed_over += visit_crowd(box, centre, reach, visit);
        }
      }
    }
    return passed_over;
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
    [[nodiscard]] double offset(double from, double to) const {
      return wraps_ ? wrap_angle(to - from) : to - from;
    }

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

  struct Box {
    Interval first;
    Interval second;
    Range rows;
    Range columns;
    std::size_t entries = 0;  ///< In those cells.
  };

  [[nodiscard]] Range entries_of(const Box& box, std::size_t row) const {
    const std::size_t base = row * axes_[1].cells();
    return {starts_[base + box.columns.begin], starts_[base + box.columns.end]};
  }

  [[nodiscard]] Box box_of(Interval first, Interval second) const {
    Box box{first, second, axes_[0].cells_of(first), axes_[1].cells_of(second)};
    for (std::size_t row = box.rows.begin; row < box.rows.end; ++row) {
      box.entries += entries_of(box, row).size();
    }
    return box;
  }

  /// Looks at every `stride`-th entry of each row.
  template <class Visit>
  void visit_box(const Box& box, std::size_t stride, const Visit& visit) const {
    const Interval first = box.first;
    const Interval second = box.second;
    for (std::size_t row = box.rows.begin; row < box.rows.end; ++row) {
      const Range entries = entries_of(box, row);
      for (std::size_t k = entries.begin; k < entries.end; k += stride) {
        const auto& value = entries_[k].value;
        // One branch, which is nearly always false, where four would each be a toss-up.
        // NOLINTNEXTLINE(modernize-min-max-use-initializer-list): the halves run side by side.
        if (std::min(std::min(value[0] - first.low, first.high - value[0]),
                     std::min(value[1] - second.low, second.high - value[1])) >= 0) {
          visit(entries_[k]);
        }
      }
    }
  }

  std::size_t visit_crowd(const Box& box, const Vector2& centre, const Vector2& reach,
                          const std::function<void(MeasurementIndex)>& visit) const;

  std::array<Axis, 2> axes_;
  std::vector<std::uint32_t> starts_;  ///< Of each cell in `entries_`.
  std::vector<Entry> entries_;
};

}  // namespace covey
