#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "covey/core/pipeline.h"

namespace covey::cli {

enum class Scale : std::uint8_t {
  kTight,        ///< Ends where the data end.
  kFromZero,     ///< From zero to a tick.
  kCounts,       ///< From tick to tick, at whole numbers that are not negative.
  kLogarithmic,  ///< From tick to tick. The data must be positive.
};

struct Tick {
  double value = 0;
  std::string label;
};

/// Maps values to a length on the page, and marks round ones.
class Axis {
 public:
  /// Covers `data` with about `steps` steps. `page` is where its low and high ends are drawn.
  Axis(Scale scale, Interval data, int steps, Interval page);

  /// A value beyond an end is placed at that end.
  [[nodiscard]] double place(double value) const;

  [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }

 private:
  void mark_evenly(Scale scale, int steps);
  void mark_decades();

  bool logarithmic_;
  Interval range_;
  Interval page_;
  std::vector<Tick> ticks_;
};

}  // namespace covey::cli
