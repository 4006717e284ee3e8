#include "covey/test/extremes.h"

#include <gtest/gtest.h>

#include "covey/core/base/random.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"

namespace covey::test {
namespace {

class FilterAtExtremes : public testing::TestWithParam<std::string> {};

// A bound of restore() that is tighter than what a filter can reach would lose a user's tracker.
TEST_P(FilterAtExtremes, IsRestoredAfterEveryScanAndGoesOnToTheBitFromARandomOne) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    auto [pipeline, scans] = extreme_trial(GetParam(), seed, 10);
    pipeline.learn = {.clutter = seed % 2 == 1, .detection = seed % 4 >= 2, .bias = seed % 3 > 0};
    const std::size_t interruption = Random(seed)() % scans.size();
    Tracker unbroken(pipeline);
    Tracker restored(pipeline);
    for (std::size_t k = 0; k < scans.size(); ++k) {
      if (k == interruption) {
        restored.restore(unbroken.save());
      }
      const Update update = unbroken.process(scans[k]);
      ASSERT_NO_THROW(Tracker(pipeline).restore(unbroken.save()));
      if (k >= interruption) {
        ASSERT_EQ(bits_of(restored.process(scans[k])), bits_of(update));
      }
    }
    while (const auto update = unbroken.finish()) {
      ASSERT_EQ(bits_of(restored.finish().value()), bits_of(*update));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, FilterAtExtremes, testing::ValuesIn(all_filters()),
                         [](const auto& info) { return case_name(info.param); });

}  // namespace
}  // namespace covey::test
