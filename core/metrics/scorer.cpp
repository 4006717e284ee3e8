#include "covey/core/metrics/scorer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "covey/core/base/require.h"
#include "covey/core/limits.h"
#include "covey/core/metrics/assignment.h"

namespace covey {
namespace {

/// For each target, the estimates within the cut-off, at costs where the cut-off itself is 1.
std::vector<std::vector<Candidate>> near_pairs(std::span<const IdentifiedPoint> truth,
                                               std::span<const IdentifiedPoint> estimates,
                                               double cutoff, double order) {
  const auto east = [&](std::size_t k) { return estimates[k].position.x; };
  std::vector<std::size_t> by_east(estimates.size());
  std::iota(by_east.begin(), by_east.end(), 0);
  std::ranges::stable_sort(by_east, {}, east);
  std::vector<std::vector<Candidate>> rows(truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const Point target = truth[i].position;
    auto k = std::ranges::lower_bound(by_east, target.x - cutoff, {}, east);
    for (; k != by_east.end() && east(*k) < target.x + cutoff; ++k) {
      const double dx = (east(*k) - target.x) / cutoff;
      const double dy = (estimates[*k].position.y - target.y) / cutoff;
      if (const double squared = dx * dx + dy * dy; squared < 1) {
        rows[i].push_back({*k, std::pow(squared, order / 2)});
      }
    }
  }
  return rows;
}

}  // namespace

Scorer::Scorer(double cutoff, double order) : cutoff_(cutoff), order_(order) {
  require_between("the cut-off", cutoff, limits::kSmallestNoise, limits::kCoordinate);
  require_between("the order", order, 1, 10);
}

Score Scorer::add(std::span<const IdentifiedPoint> truth,
                  std::span<const IdentifiedPoint> estimates) {
  const auto matches = assign(near_pairs(truth, estimates, cutoff_, order_), estimates.size(), 1);
  Score score{.missed_targets = static_cast<double>(truth.size()),
              .false_targets = static_cast<double>(estimates.size())};
  double matched = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    if (const auto& match = matches[i]) {
      matched += match->cost;
      --score.missed_targets;
      --score.false_targets;
      const std::uint64_t id = estimates[match->column].id;
      std::uint64_t& last = last_matches_.try_emplace(truth[i].id, id).first->second;
      score.switches += std::exchange(last, id) != id ? 1 : 0;
    }
  }
  const auto larger =
      static_cast<double>(std::max({truth.size(), estimates.size(), std::size_t{1}}));
  const auto to_metres = [&](double cost) { return cutoff_ * std::pow(cost, 1 / order_); };
  score.ospa = to_metres((matched + std::max(score.missed_targets, score.false_targets)) / larger);
  score.gospa = to_metres(matched + (score.missed_targets + score.false_targets) / 2);
  score.localisation =
      to_metres((matched + std::min(score.missed_targets, score.false_targets)) / larger);
  score.cardinality = to_metres(std::abs(score.missed_targets - score.false_targets) / larger);

  ++times_;
  total_.ospa += score.ospa;
  total_.gospa += score.gospa;
  total_.missed_targets += score.missed_targets;
  total_.false_targets += score.false_targets;
  total_.switches += score.switches;
  total_.localisation += score.localisation;
  total_.cardinality += score.cardinality;
  return score;
}

Score Scorer::mean() const {
  const auto count = static_cast<double>(std::max<std::size_t>(times_, 1));
  return {.ospa = total_.ospa / count,
          .gospa = total_.gospa / count,
          .missed_targets = total_.missed_targets / count,
          .false_targets = total_.false_targets / count,
          .switches = total_.switches,
          .localisation = total_.localisation / count,
          .cardinality = total_.cardinality / count};
}

}  // namespace covey
