// Highway compiles this file once for each instruction set, and picks among them at run time.

#include "covey/core/simd/kernels.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/simd/backward_step.h"

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "covey/core/simd/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <hwy/contrib/math/math-inl.h>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace covey::simd::HWY_NAMESPACE {

namespace {

// The parts have no include guards, since each instruction set needs its own copy.
// clang-format off
#include "covey/core/simd/lanes.inc"
#include "covey/core/simd/arithmetic.inc"
#include "covey/core/simd/backward_step.inc"
#include "covey/core/simd/blurring.inc"
#include "covey/core/simd/geometry.inc"
#include "covey/core/simd/random.inc"
#include "covey/core/simd/resampling.inc"
#include "covey/core/simd/weighing.inc"
// clang-format on

const Kernels* table() {
  static const Kernels kernels{.name = hwy::TargetName(HWY_TARGET),
                               .draw_normals = draw_normals,
                               .draw_uniforms = draw_uniforms,
                               .combine = combine,
                               .multiply = multiply,
                               .sum = sum,
                               .dot = dot,
                               .centred_dot = centred_dot,
                               .extent = extent,
                               .turn = turn,
                               .to_polar = to_polar,
                               .from_polar = from_polar,
                               .weigh = weigh,
                               .keep_between = keep_between,
                               .keep_in_arc = keep_in_arc,
                               .resample = resample,
                               .gather = gather,
                               .blur = blur,
                               .weigh_blurred = weigh_blurred,
                               .draw_toward = draw_toward,
                               .scale_by_root = scale_by_root};
  return &kernels;
}

}  // namespace
}  // namespace covey::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace covey::simd {

HWY_EXPORT(table);
HWY_EXPORT(take_step);

const Kernels& best_kernels() {
  return *HWY_DYNAMIC_DISPATCH(table)();
}

void take(const BackwardStep& step) {
  HWY_DYNAMIC_DISPATCH(take_step)(step);
}

}  // namespace covey::simd
#endif
