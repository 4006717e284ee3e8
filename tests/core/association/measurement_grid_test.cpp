#include "covey/core/association/measurement_grid.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <gtest/gtest.h>

#include "covey/core/base/random.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/models/registry.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

/// Searches boxes of many sizes, up to `widest`, around each measurement and around zero.
void expect_as_brute_force(const MeasurementModel& sensor, const std::vector<double>& values,
                           const Vector2& widest) {
  const Scan scan = test::scan_at(0, values);
  const MeasurementBatch batch(scan, sensor);
  Random random(3);
  std::vector<Gate> gates;
  std::vector<std::pair<std::size_t, MeasurementIndex>> expected;
  for (MeasurementIndex around = 0; around <= batch.size(); ++around) {
    const Vector2 centre =
        around < batch.size() ? Vector2(batch.measurement<2>(around)) : Vector2(0, 0);
    const Vector2 reach = widest * std::pow(random.uniform(), 3);
    gates.push_back({centre, reach});
    for (MeasurementIndex j = 0; j < batch.size(); ++j) {
      const Vector2 offset = sensor.difference(batch.measurement<2>(j), centre);
      if (std::abs(offset[0]) <= reach[0] && std::abs(offset[1]) <= reach[1]) {
        expected.emplace_back(around, j);
      }
    }
  }
  const MeasurementGrid::Finds finds = batch.grid().find(gates);
  EXPECT_EQ(finds.passed_over, 0);
  EXPECT_TRUE(std::ranges::is_sorted(finds.all, {}, &MeasurementGrid::Find::gate));
  std::vector<std::pair<std::size_t, MeasurementIndex>> found;
  found.reserve(finds.all.size());
  for (const auto [gate, j] : finds.all) {
    found.emplace_back(gate, j);
  }
  std::ranges::sort(found);
  EXPECT_EQ(found, expected);
}

TEST(MeasurementGrid, FindsPositionsInScansOfAnySize) {
  Random random(1);
  for (const std::size_t count : {0, 1, 2, 5, 25, 400, 2000}) {
    std::vector<double> values(2 * count);
    std::ranges::generate(values, [&] { return 200 * random.uniform() - 100; });
    expect_as_brute_force(*make_position_sensor(test::camera(1)), values, {60, 30});
  }
}

TEST(MeasurementGrid, FindsRepeatedPositionsBesideAWildOne) {
  Random random(2);
  std::vector<double> values(400);
  std::ranges::generate(values, [&] { return std::floor(4 * random.uniform()); });
  values[17] = 1e10;
  expect_as_brute_force(*make_position_sensor(test::camera(1)), values, {3, 3});
}

TEST(MeasurementGrid, FindsEachBearingOnceHoweverItIsWound) {
  Random random(4);
  std::vector<double> values{50, kPi, 50, -kPi};
  for (int j = 0; j < 300; ++j) {
    values.insert(values.end(), {100 * random.uniform(), 20 * random.uniform() - 10});
  }
  expect_as_brute_force(*make_range_bearing_sensor(test::radar(1, 0.01)), values, {80, 4});
}

TEST(MeasurementGrid, FindsNothingInAGateThatIsNoNumber) {
  Random random(5);
  std::vector<double> values(800);
  std::ranges::generate(values, [&] { return random.uniform(); });
  const MeasurementGrid grid(values, 2, {false, false});
  for (const Gate& gate : {Gate{{NAN, NAN}, {1, 1}}, Gate{{0.5, 0.5}, {NAN, NAN}},
                           Gate{{INFINITY, 0}, {1, 1}}, Gate{{0.5, 0.5}, {-0.3, -0.3}}}) {
    EXPECT_TRUE(grid.find(gate).all.empty());
  }
}

struct CrowdSearch {
  CrowdSearch(const MeasurementModel& sensor, const std::vector<double>& values,
              const Vector2& centre, const Vector2& reach) {
    const MeasurementGrid::Finds finds =
        MeasurementGrid(values, 2, {sensor.wraps(0), sensor.wraps(1)}).find(Gate{centre, reach});
    passed_over = finds.passed_over;
    for (const auto [gate, j] : finds.all) {
      found.push_back(j);
    }
    std::ranges::sort(found);
  }

  std::vector<MeasurementIndex> found;
  std::size_t passed_over = 0;
};

TEST(MeasurementGrid, VisitsTheNearestOfACrowdAndCountsTheRest) {
  std::vector<double> values;
  for (int j = 0; j < 3000; ++j) {  // Ever farther from south, on alternate sides of the cut.
    values.insert(values.end(), {50, (j % 2 == 0 ? 1 : -1) * (kPi - 1e-3 * j)});
  }
  const CrowdSearch search(*make_range_bearing_sensor(test::radar(1, 0.01)), values, {50, kPi},
                           {5, 4});
  ASSERT_EQ(search.found.size(), MeasurementGrid::kMostFinds);
  EXPECT_EQ(search.found.back(), MeasurementGrid::kMostFinds - 1);
  EXPECT_EQ(search.passed_over, 3000 - MeasurementGrid::kMostFinds);
}

TEST(MeasurementGrid, SamplesAVastCrowdAtOnePoint) {
  const CrowdSearch search(*make_position_sensor(test::camera(1)), std::vector<double>(200'000, 7),
                           {5, 5}, {3, 3});
  EXPECT_EQ(search.found.size(), MeasurementGrid::kMostFinds);
  EXPECT_NEAR(search.passed_over, 100'000 - MeasurementGrid::kMostFinds, 10);
}

}  // namespace
}  // namespace covey
