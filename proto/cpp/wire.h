#pragma once

// What the server and its clients agree on besides the messages.

#include <cstddef>
#include <string>
#include <string_view>

namespace covey {

inline constexpr std::string_view kDefaultAddress = "127.0.0.1:7460";

/// The largest request that a server reads.
inline constexpr int kMaxRequestBytes = 128 << 20;

/// 128 random bits as text, for instances and runs. Nothing that a tracker computes depends on it.
std::string unique_id();

}  // namespace covey
