#pragma once

// Internal to the client library.

#include <algorithm>
#include <chrono>
#include <random>

namespace covey {

/// Pauses that double. Each is jittered, so that a server's clients do not all return at once.
class BackOff {
 public:
  using Pause = std::chrono::duration<double>;

  BackOff(Pause first, Pause longest) : first_(first), longest_(longest), next_(first) {}

  Pause next() {
    const Pause pause = next_ * std::uniform_real_distribution(0.5, 1.5)(random_);
    next_ = std::min(2 * next_, longest_);
    return pause;
  }

  void reset() { next_ = first_; }

 private:
  Pause first_;
  Pause longest_;
  Pause next_;
  std::minstd_rand random_{std::random_device{}()};
};

}  // namespace covey
