#pragma once

#include <cstdint>

#include "covey/test/extremes.h"

namespace covey::test {

/// `trial` with height, range rates, bare bearings, own frames, covariances, rotation and
/// acceleration added at random, as far as its filter takes them. It stays valid.
Trial with_extreme_sensors(Trial trial, std::uint64_t seed);

}  // namespace covey::test
