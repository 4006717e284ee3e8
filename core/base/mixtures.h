#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace covey {

/// One member of a set, and its weight in a mixture.
struct Share {
  std::size_t member = 0;
  double weight = 0;
};

inline double total_weight(std::span<const Share> mixture) {
  double total = 0;
  for (const Share& share : mixture) {
    total += share.weight;
  }
  return total;
}

/// A list of mixtures over the members of one set.
class Mixtures {
 public:
  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }

  std::span<const Share> operator[](std::size_t mixture) const {
    return {shares_.data() + starts_[mixture], shares_.data() + starts_[mixture + 1]};
  }

  /// For so many mixtures of about one member.
  void reserve(std::size_t count) {
    starts_.reserve(count + 1);
    shares_.reserve(count + count / 8);
  }

  /// Adds to the mixture being built. `weight` must be positive.
  void add(std::size_t member, double weight) { shares_.push_back({member, weight}); }
  void end_mixture() { starts_.push_back(shares_.size()); }

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<Share> shares_;
};

}  // namespace covey
