#include "covey/cli/survey/extent.h"

#include "covey/cli/survey/statistics.h"
#include "covey/core/base/angle.h"

namespace covey::cli {
namespace {

std::optional<Interval> sector_of(const std::vector<Plot>& plots) {
  std::vector<double> bearings(plots.size());
  std::ranges::transform(plots, bearings.begin(), [](const Plot& plot) {
    return bearing_of(plot.position.x() - plot.site.x(), plot.position.y() - plot.site.y());
  });
  std::ranges::sort(bearings);
  for (std::size_t k = 0; k < bearings.size(); ++k) {
    const double next = k + 1 < bearings.size() ? bearings[k + 1] : bearings.front() + kFullTurn;
    if (next - bearings[k] > kFullTurn / 4) {
      return Interval{next - kFullTurn, bearings[k]};
    }
  }
  return std::nullopt;
}

}  // namespace

void Extent::add(const Extent& other) {
  for (const auto side : {&Extent::x, &Extent::y, &Extent::z}) {
    this->*side = {std::min((this->*side).low, (other.*side).low),
                   std::max((this->*side).high, (other.*side).high)};
  }
  range = std::max(range, other.range);
}

Extent extent_of(const SensorSample& sensor) {
  constexpr double kUnknownReach = 10'000;
  const auto quantile_of = [&](double share, const auto& value) {
    std::vector<double> values(sensor.plots.size());
    std::ranges::transform(sensor.plots, values.begin(), value);
    return quantile(std::move(values), share);
  };
  const Vector2 middle(quantile_of(0.5, [](const Plot& plot) { return plot.position.x(); }),
                       quantile_of(0.5, [](const Plot& plot) { return plot.position.y(); }));
  const auto distance = [&](const Plot& plot) { return (plot.position - middle).norm(); };
  // One target among many may be far off, but it gives more than a plot or two.
  const double wild_share = std::min(0.05, 3.0 / static_cast<double>(sensor.plots.size() + 1));
  const double fence = 20 * quantile_of(1 - wild_share, distance);
  const double reach = sensor.options.model == "bearing" ? kUnknownReach : 0;
  Extent extent;
  for (const Plot& plot : sensor.plots) {
    if (distance(plot) <= fence) {
      const auto around = [&](double value) { return Interval{value - reach, value + reach}; };
      extent.add({around(plot.position.x()),
                  around(plot.position.y()),
                  {plot.height, plot.height + reach / 4},
                  std::max((plot.position - plot.site).norm(), reach)});
    }
  }
  extent.sector = sector_of(sensor.plots);
  return extent;
}

Extent extent_of(const Sample& sample) {
  Extent of_positions;
  Extent of_all;
  for (const SensorSample& sensor : sample.sensors) {
    const Extent extent = extent_of(sensor);
    of_all.add(extent);
    of_positions.add(sensor.options.model == "bearing" ? Extent() : extent);
  }
  return of_positions.x.length() >= 0 ? of_positions : of_all;
}

}  // namespace covey::cli
