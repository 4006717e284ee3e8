#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/base/angle.h"
#include "covey/core/base/buffer.h"
#include "covey/core/pipeline.h"

namespace covey {

/// A measurement's place in its scan.
using MeasurementIndex = std::uint32_t;
inline constexpr MeasurementIndex kNoMeasurement = -1;

/// All that is within `reach` of `centre` in the first two terms of a measurement. Angles wrap.
struct Gate {
  /// One that holds no measurement, since those are far smaller.
  static Gate nowhere() { return {Vector2::Constant(1e100), Vector2::Zero()}; }

  Vector2 centre;
  Vector2 reach;
};

/// Finds the measurements of a scan that lie in a gate, at a cost that follows the number found.
/// Immutable.
///
/// Its rows are wide and its columns narrow, so a gate mostly covers one short run of entries.
class MeasurementGrid {
 public:
  /// These bound the cost of one search in a crowd. Of more measurements it finds the nearest, and
  /// it seeks those among an even sample if the cells hold too many to look at.
  static constexpr std::size_t kMostFinds = 512;
  static constexpr std::size_t kMostLooks = 16'384;

  struct Find {
    std::uint32_t gate;
    MeasurementIndex measurement;
  };

  struct Finds {
    /// In the order of their gates.
    Buffer<Find> all;
    /// About how many more there were in crowds.
    std::size_t passed_over = 0;
  };

  /// `measurements` of so many `terms` lie back to back. The first two terms may be angles.
  MeasurementGrid(std::span<const double> measurements, std::size_t terms,
                  std::array<bool, 2> wraps);

  /// Many gates at once cost less, since the processor can then overlap their reads.
  [[nodiscard]] Finds find(std::span<const Gate> gates) const;
  [[nodiscard]] Finds find(const Gate& gate) const { return find({&gate, 1}); }

 private:
  /// An interval, in two pieces if it crosses the cut of an angle.
  struct Spans {
    std::array<Interval, 2> intervals;
    int count = 0;
  };

  /// Its cells are of equal width where the values are about evenly spread. Otherwise their edges
  /// stand at quantiles, so that neither a wild value nor far-apart clusters crowd one cell.
  class Axis {
   public:
    Axis() = default;
    /// Over every `stride`-th of `values`.
    Axis(bool wraps, std::span<const double> values, std::size_t stride, std::size_t cells);

    [[nodiscard]] bool wraps() const { return wraps_; }
    [[nodiscard]] std::uint32_t cells() const { return cells_; }
    [[nodiscard]] Spans spans(double centre, double reach) const;
    [[nodiscard]] double offset(double from, double to) const {
      return wraps_ ? wrap_angle(to - from) : to - from;
    }

    /// It never falls as `value` rises.
    [[nodiscard]] std::uint32_t cell_of(double value) const {
      if (!edges_.empty()) {
        return std::ranges::upper_bound(edges_, value) - edges_.begin();
      }
      return static_cast<std::int32_t>(std::max(0.0, std::min((value - low_) * per_unit_, last_)));
    }

   private:
    friend class MeasurementGrid;

    bool wraps_ = false;
    std::uint32_t cells_ = 1;
    double low_ = 0;
    double per_unit_ = 0;
    double last_ = 0;
    std::vector<double> edges_;
  };

  struct Box {
    [[nodiscard]] bool holds(const Vector2& value) const {
      return (value - low).cwiseMin(high - value).minCoeff() >= 0;
    }

    Vector2 low;
    Vector2 high;
  };

  /// The entries of one row that a gate's columns cover.
  struct Run {
    std::uint32_t gate;
    std::uint32_t begin;
    std::uint32_t end;
  };

  /// A run is tested so many entries at a time, whatever its length.
  static constexpr std::uint32_t kStride = 3;
  /// In place of the end of a run, for a gate that needs find_in_any().
  static constexpr std::uint32_t kWide = -1;

  /// Calls `body` with a function that gives the row and the column of a value.
  template <class Body>
  void with_cells(const Body& body) const;
  [[nodiscard]] Buffer<Run> runs_of(std::span<const Gate> gates) const;
  void find_in_any(const Gate& gate, std::uint32_t number, Finds& finds) const;
  void find_in_box(const Box& box, const Gate& gate, std::uint32_t number, Finds& finds) const;

  Axis rows_;
  Axis columns_;
  std::vector<std::uint32_t> starts_;  ///< Of each cell among the entries.
  // Of each entry, and of kStride more that are never found:
  Buffer<Vector2> values_;
  Buffer<MeasurementIndex> measurements_;
};

}  // namespace covey
