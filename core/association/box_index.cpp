#include "covey/core/association/box_index.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace covey {
namespace {

double side_of(const GroundBox& box) {
  return (box.high - box.low).maxCoeff();
}

}  // namespace

GroundBox GroundBox::around(const Vector2& centre, const Vector2& reach) {
  if (!std::isfinite(centre.sum() + reach.sum())) {
    return {Vector2::Constant(-INFINITY), Vector2::Constant(INFINITY)};
  }
  return {centre - reach, centre + reach};
}

void BoxIndex::assign(std::vector<GroundBox> boxes) {
  constexpr std::size_t kSamples = 64;
  constexpr double kCellsOverBoxes = 3;  // Most boxes then stand in one or two cells.
  boxes_ = std::move(boxes);
  std::vector<double> sides;
  for (std::size_t k = 0; k < boxes_.size(); k += boxes_.size() / kSamples + 1) {
    if (const double side = side_of(boxes_[k]); side > 0 && std::isfinite(side)) {
      sides.push_back(side);
    }
  }
  const auto median = sides.begin() + std::ssize(sides) / 2;
  std::ranges::nth_element(sides, median);
  const double finest = sides.empty() ? 1 : std::max(kCellsOverBoxes * *median, 1e-9);
  for (int level = 0; level < kLevels; ++level) {
    cells_per_metre_[level] = std::ldexp(1 / finest, -2 * level);
    members_[level].clear();
  }
  heads_.assign(std::bit_ceil(4 * boxes_.size() + 64), kNoEntry);
  entries_.clear();
  for (std::uint32_t number = 0; number < boxes_.size(); ++number) {
    if (!boxes_[number].is_empty()) {
      enter(number, cells_of(boxes_[number]));
    }
  }
}

void BoxIndex::set(std::uint32_t number, const GroundBox& box) {
  boxes_.resize(std::max<std::size_t>(boxes_.size(), number + 1));
  const GroundBox before = std::exchange(boxes_[number], box);
  if (box.is_empty()) {
    return;
  }
  if (const Cells cells = cells_of(box); before.is_empty() || cells != cells_of(before)) {
    enter(number, cells);
  }
}

void BoxIndex::find(const GroundBox& box, std::vector<std::uint32_t>& found) const {
  const auto test = [&](std::uint32_t number) {
    if (boxes_[number].meets(box)) {
      found.push_back(number);
    }
  };
  for (int level = 0; level < kLevels; ++level) {
    const std::vector<std::uint32_t>& members = members_[level];
    if (members.empty()) {
      continue;
    }
    const double cells_along = side_of(box) * cells_per_metre_[level] + 1;
    if (level == kLevels - 1 ||
        !(cells_along * cells_along < static_cast<double>(members.size()))) {
      std::ranges::for_each(members, test);
      continue;
    }
    for_each_bucket(cells_at(level, box), [&](std::size_t bucket) {
      for (std::uint32_t k = heads_[bucket]; k != kNoEntry; k = entries_[k].next) {
        test(entries_[k].number);
      }
    });
  }
}

BoxIndex::Cells BoxIndex::cells_of(const GroundBox& box) const {
  int level = 0;
  while (level < kLevels - 1 && !(side_of(box) * cells_per_metre_[level] <= 1)) {
    ++level;
  }
  return level < kLevels - 1 ? cells_at(level, box) : Cells{level};
}

// All that is very far out shares the outermost cells.
BoxIndex::Cells BoxIndex::cells_at(int level, const GroundBox& box) const {
  const auto cell = [&](double coordinate) {
    constexpr double kOutermost = 0x1p40;
    return static_cast<std::int64_t>(
        std::clamp(coordinate * cells_per_metre_[level], -kOutermost, kOutermost) + kOutermost);
  };
  return {level, {cell(box.low.x()), cell(box.low.y())}, {cell(box.high.x()), cell(box.high.y())}};
}

template <class Visit>
void BoxIndex::for_each_bucket(const Cells& cells, const Visit& visit) const {
  for (std::int64_t x = cells.low[0]; x <= cells.high[0]; ++x) {
    for (std::int64_t y = cells.low[1]; y <= cells.high[1]; ++y) {
      const std::uint64_t hash =
          static_cast<std::uint64_t>(x) * 0x9E3779B97F4A7C15U +
          static_cast<std::uint64_t>(y * kLevels + cells.level) * 0xC2B2AE3D27D4EB4FU;
      visit((hash >> 32U) & (heads_.size() - 1));
    }
  }
}

void BoxIndex::enter(std::uint32_t number, const Cells& cells) {
  members_[cells.level].push_back(number);
  for_each_bucket(cells, [&](std::size_t bucket) {
    entries_.push_back({number, heads_[bucket]});
    heads_[bucket] = entries_.size() - 1;
  });
}

}  // namespace covey
