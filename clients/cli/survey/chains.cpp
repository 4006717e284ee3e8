#include "covey/cli/survey/chains.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "covey/cli/survey/statistics.h"

namespace covey::cli {
namespace {

/// How a plot lies between the pair of others that suits it best.
struct Link {
  const Plot* plot = nullptr;
  Vector2 error;
  double speed = 0;
};

/// The few of `plots` from `from` to `to` seconds that are nearest to `position`.
std::vector<const Plot*> nearest(const std::vector<Plot>& plots, double from, double to,
                                 const Vector2& position) {
  constexpr std::size_t kFew = 3;
  std::vector<const Plot*> found;
  for (auto plot = std::ranges::upper_bound(plots, from, {}, &Plot::time);
       plot != plots.end() && plot->time < to; ++plot) {
    found.push_back(&*plot);
  }
  const std::size_t count = std::min(kFew, found.size());
  std::ranges::partial_sort(
      found, found.begin() + static_cast<std::ptrdiff_t>(count), {},
      [&](const Plot* plot) { return (plot->position - position).squaredNorm(); });
  found.resize(count);
  return found;
}

std::optional<Link> link_at(const std::vector<Plot>& plots, const Plot& plot,
                            const Vector2& position, const Rhythm& rhythm) {
  const double soonest = rhythm.period / 2;
  const double latest = rhythm.period * (rhythm.kind == Rhythm::Kind::kReports ? 4 : 1.5);
  std::optional<Link> best;
  const auto later = nearest(plots, plot.time + soonest, plot.time + latest, position);
  for (const Plot* before : nearest(plots, plot.time - latest, plot.time - soonest, position)) {
    for (const Plot* after : later) {
      const Vector2 velocity = (after->position - before->position) / (after->time - before->time);
      const Vector2 error = position - before->position - velocity * (plot.time - before->time);
      if (!best || error.norm() < best->error.norm()) {
        best = {&plot, error, velocity.norm()};
      }
    }
  }
  return best;
}

}  // namespace

// Chance is measured by decoys: each plot's time, at the place of a plot from another part of the
// file, moved a little so that it misses whatever stands still there. The errors that count are
// those up to where real plots are furthest ahead of decoys.
Chains find_chains(const std::vector<Plot>& plots, const Rhythm& rhythm) {
  std::vector<double> spreads(plots.size());
  std::ranges::transform(plots, spreads.begin(), [&](const Plot& plot) {
    return (plot.position - plots[plots.size() / 2].position).norm();
  });
  const double shift = quantile(spreads, 0.5) / 3;
  std::vector<Link> links;
  std::vector<double> decoys;
  for (std::size_t k = 0; k < plots.size(); k += 1 + plots.size() / 1500) {
    const auto angle = static_cast<double>(k);
    const Vector2 elsewhere = plots[(k + plots.size() / 2) % plots.size()].position +
                              shift * Vector2(std::sin(angle), std::cos(angle));
    if (const auto link = link_at(plots, plots[k], plots[k].position, rhythm)) {
      links.push_back(*link);
      decoys.push_back(link_at(plots, plots[k], elsewhere, rhythm).value().error.norm());
    }
  }
  std::ranges::sort(links, {}, [](const Link& link) { return link.error.norm(); });
  std::ranges::sort(decoys);

  Chains chains;
  std::size_t real = 0;
  for (std::ptrdiff_t k = 0, lead = 0; k < std::ssize(links); ++k) {
    const auto chance = std::ranges::lower_bound(decoys, links[k].error.norm()) - decoys.begin();
    if (k + 1 - chance > lead) {
      lead = k + 1 - chance;
      real = k + 1;
      chains.share = static_cast<double>(lead) / static_cast<double>(std::ssize(links) - chance);
    }
  }

  std::vector<double> errors;
  std::vector<double> along;
  std::vector<double> across;
  std::vector<double> speeds;
  for (const auto& [plot, error, speed] : std::span(links).first(real)) {
    const Vector2 sight = plot->position - plot->site;
    const double range = std::max(sight.norm(), 1e-9);
    errors.insert(errors.end(), {std::abs(error.x()), std::abs(error.y())});
    along.push_back(std::abs(error.dot(sight)) / range);
    across.push_back(std::abs(error.x() * sight.y() - error.y() * sight.x()) / (range * range));
    speeds.push_back(speed);
  }
  // Three quarters of a normal variable lie within 1.15 deviations, and an error holds the noise of
  // three plots, 1.5 times the variance of one.
  const double per_quantile = 1 / (1.15 * std::sqrt(1.5));
  chains.position_noise = per_quantile * quantile(errors, 0.75);
  chains.range_noise = per_quantile * quantile(along, 0.75);
  chains.bearing_noise = per_quantile * quantile(across, 0.75);
  chains.speed = quantile(speeds, 0.9);
  return chains;
}

}  // namespace covey::cli
