#pragma once

#include <array>
#include <cstdint>

#include "covey/core/simd/kernels.h"

namespace covey::test {

/// The plain twin of every kernel: one particle at a time, with the standard library's functions.
const simd::Kernels& scalar_kernels();

/// Threefry-2x32 with 20 rounds.
std::array<std::uint32_t, 2> threefry(std::uint64_t key, std::array<std::uint32_t, 2> counter);

}  // namespace covey::test
