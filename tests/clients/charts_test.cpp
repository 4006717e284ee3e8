#include <gmock/gmock.h>

#include "covey/cli/charts/chart.h"

namespace covey::cli {
namespace {

std::string tick_labels(Scale scale, Interval data) {
  const Axis axis(scale, data, 5, {0, 100});
  std::string labels;
  for (const Tick& tick : axis.ticks()) {
    labels += (labels.empty() ? "" : " ") + tick.label;
  }
  return labels;
}

TEST(Axis, MarksRoundValues) {
  EXPECT_EQ(tick_labels(Scale::kTight, {-3, 43}), "0 10 20 30 40");
  EXPECT_EQ(tick_labels(Scale::kFromZero, {0.2, 0.3}), "0.0 0.1 0.2 0.3");
  EXPECT_EQ(tick_labels(Scale::kFromZero, {0, 0}), "0.0 0.2 0.4 0.6 0.8 1.0");
  EXPECT_EQ(tick_labels(Scale::kCounts, {-0.2, 1.3}), "0 1 2");
  EXPECT_EQ(tick_labels(Scale::kCounts, {9950, 10020}), "9940 9960 9980 10000 10020");
  EXPECT_EQ(tick_labels(Scale::kLogarithmic, {0.03, 4}), "0.01 0.1 1 10");
}

TEST(Axis, PlacesValuesAndStopsAtItsEnds) {
  const Axis axis(Scale::kLogarithmic, {1, 100}, 5, {200, 0});
  EXPECT_DOUBLE_EQ(axis.place(10), 100);
  EXPECT_EQ(axis.place(-1), 200);
}

TEST(Thinning, AveragesConsecutivePoints) {
  using testing::FieldsAre;
  EXPECT_THAT(thin({{0, 1, 1}, {2, 5, 3}, {4, 7, 1}}, 2),
              testing::ElementsAre(FieldsAre(1, 3, 2), FieldsAre(4, 7, 1)));
}

TEST(Chart, StaysSmallAndFiniteWhateverItsData) {
  Series endless;
  for (int k = 0; k < 100'000; ++k) {
    endless.points.push_back({1.0 * k, 1.0 * (k % 7), 0.5});
  }
  const std::string svg = draw_svg({.legend = {{std::string(5000, 'W'), {.style = 31}}},
                                    .panels = {{"long", Scale::kFromZero, {endless}},
                                               {"zero", Scale::kLogarithmic, {{{}, {{0, 0}}}}},
                                               {"empty", Scale::kCounts, {{}}}}});
  EXPECT_LT(svg.size(), 30'000);
  EXPECT_THAT(svg, testing::HasSubstr("each point averages 400 values"));
  EXPECT_THAT(svg, testing::Not(testing::ContainsRegex("nan|inf")));
}

}  // namespace
}  // namespace covey::cli
