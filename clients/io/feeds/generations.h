#pragma once

#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <utility>

namespace covey::io {

/// What is remembered of each ship or aircraft, in bounded memory. An entry lasts while fewer than
/// kGeneration others have been used since it was.
template <class Value>
class Generations {
 public:
  static constexpr std::size_t kGeneration = 100'000;

  /// Valid until the next call.
  Value& operator[](std::uint32_t key) {
    if (const auto found = young_.find(key); found != young_.end()) {
      return found->second;
    }
    auto entry = old_.extract(key);
    if (young_.size() == kGeneration) {
      old_ = std::exchange(young_, {});
    }
    return entry ? young_.insert(std::move(entry)).position->second : young_[key];
  }

 private:
  std::unordered_map<std::uint32_t, Value> young_;
  std::unordered_map<std::uint32_t, Value> old_;
};

}  // namespace covey::io
