#pragma once

#include <chrono>
#include <functional>
#include <thread>

namespace covey::test {

/// How long a test waits for anything. Only a failing test comes near it.
inline constexpr std::chrono::seconds kPatience{120};

/// Whether `condition` comes to hold, for a change that nothing announces.
[[nodiscard]] inline bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

}  // namespace covey::test
