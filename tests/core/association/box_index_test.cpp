#include "covey/core/association/box_index.h"

#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "covey/core/base/random.h"

namespace covey {
namespace {

TEST(BoxIndex, FindsWhatALookAtEveryBoxFindsWhileTheyMove) {
  Random random(1);
  const auto any_box = [&] {
    const std::uint64_t kind = random() % 50;
    const double x = kind == 0 ? 1e300 : 2000 * random.uniform() - 1000;
    const Vector2 centre(x, 2000 * random.uniform() - 1000);
    const double reach = kind == 1 ? NAN : std::pow(10, 5 * std::pow(random.uniform(), 3) - 1);
    return kind == 2 ? GroundBox{}
                     : GroundBox::around(centre, Vector2(reach, reach * random.uniform()));
  };
  std::vector<GroundBox> boxes(300);
  std::ranges::generate(boxes, any_box);
  BoxIndex index;
  index.assign(boxes);
  std::size_t met = 0;
  for (int round = 0; round < 3000; ++round) {
    const auto moved = static_cast<std::uint32_t>(random() % (boxes.size() + 1));
    boxes.resize(std::max<std::size_t>(boxes.size(), moved + 1));
    index.set(moved, boxes[moved] = any_box());
    const GroundBox wanted = any_box();
    if (wanted.is_empty()) {
      continue;
    }
    std::vector<std::uint32_t> plain;
    for (std::uint32_t k = 0; k < boxes.size(); ++k) {
      if (!boxes[k].is_empty() &&
          (boxes[k].low.cwiseMax(wanted.low).array() <= boxes[k].high.cwiseMin(wanted.high).array())
              .all()) {
        plain.push_back(k);
      }
    }
    std::vector<std::uint32_t> found;
    index.find(wanted, found);
    std::ranges::sort(found);
    found.erase(std::ranges::unique(found).begin(), found.end());
    ASSERT_EQ(found, plain) << round;
    met += plain.size();
  }
  EXPECT_GT(met, 30'000);
}

}  // namespace
}  // namespace covey
