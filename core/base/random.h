#pragma once

#include <cstdint>
#include <limits>

namespace covey {

/// SplitMix64 (Steele, Lea and Flood, 2014), usable with the distributions of <random>.
///
/// Work that may run in any order takes a branch each, keyed by what the work is (a scan, a track),
/// so that no draw depends on scheduling.
class Random {
 public:
  using result_type = std::uint64_t;

  explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

  /// An independent stream. Branching leaves this one as it is.
  template <class Key>
  [[nodiscard]] Random branch(Key key) const {
    return Random(state_ ^ mix(static_cast<std::uint64_t>(key) + kIncrement));
  }

  std::uint64_t operator()() { return mix(state_ += kIncrement); }

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>((*this)() >> 11U) * 0x1p-53; }

  static constexpr std::uint64_t min() { return 0; }
  static constexpr std::uint64_t max() { return std::numeric_limits<std::uint64_t>::max(); }

 private:
  static constexpr std::uint64_t kIncrement = 0x9e3779b97f4a7c15;

  static constexpr std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31U);
  }

  std::uint64_t state_;
};

}  // namespace covey
