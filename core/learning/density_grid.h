#pragma once

#include <cstdint>
#include <unordered_map>

#include "covey/core/base/algebra.h"
#include "covey/core/format/archive.h"

namespace covey {

/// A fading count of points on the ground. Each is shared among the four nodes around it.
class DensityGrid {
 public:
  /// The past fades by e over `memory` looks.
  DensityGrid(double spacing, double memory) : spacing_(spacing), memory_(memory) {}

  void pass(double looks);
  void add(const Vector2& position, double weight);

  /// Within about one node's square.
  [[nodiscard]] double count_at(const Vector2& position) const;
  /// Over which the counts were made.
  [[nodiscard]] double looks() const { return looks_; }
  [[nodiscard]] double node_area() const { return spacing_ * spacing_; }

  /// Loading passes over a grid of another spacing.
  void archive(Archive& archive);

 private:
  /// Past it, points that would need a new node are not counted.
  static constexpr std::size_t kMostNodes = 1 << 20;

  template <class Visit>
  void for_each_node(const Vector2& position, const Visit& visit) const;

  double spacing_;
  double memory_;
  double looks_ = 0;
  /// The nodes hold their counts times this, so that fading need not visit them.
  double inflation_ = 1;
  std::unordered_map<std::uint64_t, double> nodes_;
};

}  // namespace covey
