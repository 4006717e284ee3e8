#include "covey/cli/charts/series.h"

#include <algorithm>
#include <span>

namespace covey::cli {

std::size_t thinning_factor(std::size_t points, std::size_t most) {
  return std::max<std::size_t>((points + most - 1) / most, 1);
}

std::vector<ChartPoint> thin(const std::vector<ChartPoint>& points, std::size_t most) {
  const std::size_t factor = thinning_factor(points.size(), most);
  std::vector<ChartPoint> thinned;
  for (std::size_t begin = 0; begin < points.size(); begin += factor) {
    const auto group = std::span(points).subspan(begin, std::min(factor, points.size() - begin));
    ChartPoint sum{.margin = 0};
    for (const ChartPoint& point : group) {
      sum = {sum.x + point.x, sum.y + point.y, sum.margin + point.margin};
    }
    const auto count = static_cast<double>(group.size());
    thinned.push_back({sum.x / count, sum.y / count, sum.margin / count});
  }
  return thinned;
}

}  // namespace covey::cli
