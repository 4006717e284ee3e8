#include "covey/core/learning/density_grid.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace covey {

namespace {

template <class Visit>
void for_each_node(const Vector2& position, double spacing, const Visit& visit) {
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

}  // namespace

void DensityGrid::pass(double more_looks) {
  constexpr double kForgotten = 0.01;
  const double fading = std::exp(more_looks / memory);
  looks = looks / fading + more_looks;
  inflation *= fading;
  if (inflation > 2) {
    std::erase_if(nodes, [&](const auto& node) { return node.second < kForgotten * inflation; });
    for (auto& [key, count] : nodes) {
      count /= inflation;
    }
    inflation = 1;
  }
}

void DensityGrid::add(const Vector2& position, double weight) {
  for_each_node(position, spacing, [&](std::uint64_t key, double share) {
    if (nodes.size() < kMostNodes || nodes.contains(key)) {
      nodes[key] += share * weight * inflation;
    }
  });
}

void DensityGrid::clear_around(const Vector2& position, int spacings) {
  for (int east = 1 - spacings; east < spacings; east += 2) {
    for (int north = 1 - spacings; north < spacings; north += 2) {
      for_each_node(position + spacing * Vector2(east, north), spacing,
                    [&](std::uint64_t key, double /*share*/) { nodes.erase(key); });
    }
  }
}

double DensityGrid::count_at(const Vector2& position) const {
  double count = 0;
  for_each_node(position, spacing, [&](std::uint64_t key, double share) {
    if (const auto node = nodes.find(key); node != nodes.end()) {
      count += share * node->second;
    }
  });
  return count / inflation;
}

}  // namespace covey
