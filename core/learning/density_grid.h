#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/learning/node_counts.h"

namespace covey {

/// A fading count of points on the ground. Each is shared among the four nodes around it.
struct DensityGrid {
  /// Past it, points that would need a new node are not counted.
  static constexpr std::size_t kMostNodes = 1 << 20;

  void pass(double more_looks);
  void add(std::span<const Vector2> positions, std::span<const double> weights);

  /// Forgets all within so many `spacings` of it, along each axis.
  void clear_around(const Vector2& position, int spacings);

  /// Within about one node's square of each.
  [[nodiscard]] std::vector<double> counts_at(std::span<const Vector2> positions) const;
  [[nodiscard]] double node_area() const { return spacing * spacing; }

  double spacing = 0;
  /// The past fades by e over so many looks.
  double memory = 1;
  /// Over which the counts were made.
  double looks = 0;
  /// The nodes hold their counts times this, so that fading need not visit them.
  double inflation = 1;
  NodeCounts nodes;
};

}  // namespace covey
