#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

namespace covey::cli {

struct Stroke {
  /// Each number has a look of its own. Without one it is a reference, broad and grey.
  std::optional<std::size_t> style;
  bool dashed = false;
};

struct ChartPoint {
  double x = 0;
  double y = 0;
  /// The band reaches this far above and below. Not a number where there is none.
  double margin = NAN;
};

struct Series {
  Stroke stroke;
  /// In the order of x.
  std::vector<ChartPoint> points;
};

/// At most `most` points, each the mean of equally many consecutive ones but for the last.
std::vector<ChartPoint> thin(const std::vector<ChartPoint>& points, std::size_t most);

/// How many points thin() merges into one.
std::size_t thinning_factor(std::size_t points, std::size_t most);

}  // namespace covey::cli
