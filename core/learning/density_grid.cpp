#include "covey/core/learning/density_grid.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace covey {

namespace {

template <class Visit>
[[gnu::always_inline]] inline void for_each_node(const Vector2& position, double spacing,
                                                 const Visit& visit) {
  const Eigen::Array2d place = position.array() / spacing;
  if (!(place.abs() < 2e9).all()) {
    return;
  }
  const Eigen::Array2d corner = place.floor();
  const Eigen::Array2d past = place - corner;
  const auto index = [&](int axis, int step) -> std::uint64_t {
    return static_cast<std::uint32_t>(static_cast<std::int32_t>(corner[axis]) + step);
  };
  for (const int east : {0, 1}) {
    for (const int north : {0, 1}) {
      visit(index(kX, east) << 32U | index(kY, north),
            (east == 1 ? past.x() : 1 - past.x()) * (north == 1 ? past.y() : 1 - past.y()));
    }
  }
}

/// Calls `visit` with the number of each position that `matters`, and with the key and the share of
/// each node around it. A large map does not fit the caches, so its nodes are fetched in batches.
template <class Matters, class Visit>
void for_each_node(std::span<const Vector2> positions, const DensityGrid& grid,
                   const Matters& matters, const Visit& visit) {
  constexpr std::size_t kBatch = 16;
  constexpr std::size_t kCachedNodes = 8192;
  if (grid.nodes.size() < kCachedNodes) {
    for (std::size_t k = 0; k < positions.size(); ++k) {
      if (matters(k)) {
        for_each_node(positions[k], grid.spacing,
                      [&](std::uint64_t key, double share) { visit(k, key, share); });
      }
    }
    return;
  }
  struct Touch {
    std::size_t position;
    std::uint64_t key;
    double share;
  };
  std::array<Touch, 4 * kBatch> touches{};
  for (std::size_t first = 0; first < positions.size(); first += kBatch) {
    std::size_t count = 0;
    for (std::size_t k = first; k < std::min(first + kBatch, positions.size()); ++k) {
      if (matters(k)) {
        for_each_node(positions[k], grid.spacing, [&](std::uint64_t key, double share) {
          __builtin_prefetch(grid.nodes.home(key));
          touches[count++] = {k, key, share};
        });
      }
    }
    for (const auto& [position, key, share] : std::span(touches).first(count)) {
      visit(position, key, share);
    }
  }
}

}  // namespace

void DensityGrid::pass(double more_looks) {
  constexpr double kForgotten = 0.01;
  const double fading = std::exp(more_looks / memory);
  looks = looks / fading + more_looks;
  inflation *= fading;
  if (inflation > 2) {
    nodes.thin(kForgotten * inflation, inflation);
    inflation = 1;
  }
}

[[gnu::flatten]] void DensityGrid::add(std::span<const Vector2> positions,
                                       std::span<const double> weights) {
  for_each_node(
      positions, *this, [&](std::size_t k) { return weights[k] > 0; },
      [&](std::size_t k, std::uint64_t key, double share) {
        if (const double amount = share * weights[k] * inflation; amount > 0) {
          nodes.add(key, amount, kMostNodes);
        }
      });
}

void DensityGrid::clear_around(const Vector2& position, int spacings) {
  for (int east = 1 - spacings; east < spacings; east += 2) {
    for (int north = 1 - spacings; north < spacings; north += 2) {
      for_each_node(position + spacing * Vector2(east, north), spacing,
                    [&](std::uint64_t key, double /*share*/) { nodes.zero(key); });
    }
  }
}

std::vector<double> DensityGrid::counts_at(std::span<const Vector2> positions) const {
  std::vector<double> counts(positions.size());
  for_each_node(
      positions, *this, [](std::size_t /*k*/) { return true; },
      [&](std::size_t k, std::uint64_t key, double share) {
        counts[k] += share * nodes.count_of(key);
      });
  std::ranges::for_each(counts, [&](double& count) { count /= inflation; });
  return counts;
}

}  // namespace covey
