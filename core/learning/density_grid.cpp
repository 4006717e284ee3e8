#include "covey/core/learning/density_grid.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "covey/core/format/fields.h"

namespace covey {

template <class Visit>
void DensityGrid::for_each_node(const Vector2& position, const Visit& visit) const {
  const Eigen::Array2d place = position.array() / spacing_;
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

void DensityGrid::pass(double looks) {
  constexpr double kForgotten = 0.01;
  const double fading = std::exp(looks / memory_);
  looks_ = looks_ / fading + looks;
  inflation_ *= fading;
  if (inflation_ > 2) {
    std::erase_if(nodes_, [&](const auto& node) { return node.second < kForgotten * inflation_; });
    for (auto& [key, count] : nodes_) {
      count /= inflation_;
    }
    inflation_ = 1;
  }
}

void DensityGrid::add(const Vector2& position, double weight) {
  for_each_node(position, [&](std::uint64_t key, double share) {
    if (nodes_.size() < kMostNodes || nodes_.contains(key)) {
      nodes_[key] += share * weight * inflation_;
    }
  });
}

double DensityGrid::count_at(const Vector2& position) const {
  double count = 0;
  for_each_node(position, [&](std::uint64_t key, double share) {
    if (const auto node = nodes_.find(key); node != nodes_.end()) {
      count += share * node->second;
    }
  });
  return count / inflation_;
}

void DensityGrid::archive(Archive& archive) {
  double spacing = spacing_;
  archive.value(spacing);
  archive.section(spacing == spacing_, [&](Archive& section) {
    section.value(looks_, stored::kExpectedCount, "number of looks");
    section.value(inflation_, {1, 2}, "fading of a map");
    std::vector<std::pair<std::uint64_t, double>> nodes(nodes_.begin(), nodes_.end());
    std::ranges::sort(nodes);
    nodes.resize(section.size(nodes.size(), sizeof(nodes[0])));
    for (auto& [key, count] : nodes) {
      section.value(key);
      section.value(count, stored::kExpectedCount, "count in a map");
    }
    if (section.loading()) {
      nodes_.insert(nodes.begin(), nodes.end());
    }
  });
}

}  // namespace covey
